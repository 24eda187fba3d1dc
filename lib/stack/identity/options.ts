import * as z from 'zod';

export interface IdentityOptions {
  /**
   * Where browsers reach the API, when that is a custom domain: `https://api.example.com`, with any base path.
   * @default - the stage's own URL
   */
  readonly publicUrl?: string | undefined;
  /**
   * An OpenID Connect issuer to sign people in at. It needs `oidcClientId`.
   * @default - a Cognito user pool of the deployment's own
   */
  readonly oidcIssuer?: string | undefined;
  readonly oidcClientId?: string | undefined;
  /**
   * The name of a Secrets Manager secret whose text is the client's secret.
   * @default - a public client
   */
  readonly oidcClientSecretName?: string | undefined;
  /**
   * What the `aud` of an access token must hold.
   * @default - a token must name no audience, or the API's URL
   */
  readonly oidcAudience?: string | undefined;
  /**
   * Offers Google on the user pool's sign-in page. It needs `googleClientSecretName`.
   * @default - passwords alone
   */
  readonly googleClientId?: string | undefined;
  readonly googleClientSecretName?: string | undefined;
}

const httpsUrl = z
  .string()
  .refine((url) => /^https:\/\/[^\s?#@;,"<>]+$/.test(url) && URL.canParse(url), 'must be an https URL with no query');
// `cdk.json` could hold a client id as a number.
const text = z.coerce.string().min(1).optional();
const secretName = z
  .string()
  .regex(/^[\w/+=.@:-]+$/, "must be a Secrets Manager secret's name or ARN")
  .optional();

export const IDENTITY_OPTION_SCHEMAS: { [Name in keyof IdentityOptions]-?: z.ZodType<string | undefined> } = {
  publicUrl: httpsUrl.transform((url) => new URL(url).href.replace(/\/+$/, '')).optional(),
  oidcIssuer: httpsUrl.optional(),
  oidcClientId: text,
  oidcClientSecretName: secretName,
  oidcAudience: text,
  googleClientId: text,
  googleClientSecretName: secretName,
};

const NEEDS: readonly [keyof IdentityOptions, keyof IdentityOptions][] = [
  ['oidcIssuer', 'oidcClientId'],
  ['oidcClientId', 'oidcIssuer'],
  ['oidcClientSecretName', 'oidcIssuer'],
  ['oidcAudience', 'oidcIssuer'],
  ['googleClientId', 'googleClientSecretName'],
  ['googleClientSecretName', 'googleClientId'],
];

export function checkIdentityOptions(options: IdentityOptions): void {
  for (const [given, needed] of NEEDS) {
    if (options[given] !== undefined && options[needed] === undefined) throw new Error(`${given} needs ${needed} too`);
  }
  if (options.oidcIssuer !== undefined && options.googleClientId !== undefined) {
    throw new Error('googleClientId is for the Cognito user pool, and with oidcIssuer there is none');
  }
}

import * as z from 'zod';

/** The options that say how people sign in, and which access tokens the API accepts. */
export interface IdentityOptions {
  /**
   * The URL at which browsers reach the API, with any base path, such as `https://api.example.com`. Set it when a proxy
   * or a domain that you manage yourself is in front of the API.
   * @default - the URL of `domainName` if that is set, and otherwise the gateway stage's own URL
   */
  readonly publicUrl?: string | undefined;
  /**
   * The URL of the OpenID Connect issuer at which people sign in. It needs `oidcClientId`.
   * @default - the deployment gets a Cognito user pool of its own
   */
  readonly oidcIssuer?: string | undefined;
  /**
   * The id of the client that you registered for Sluicegate at `oidcIssuer`.
   * @default - none; required with `oidcIssuer`
   */
  readonly oidcClientId?: string | undefined;
  /**
   * The name of a Secrets Manager secret whose text is that client's secret. It needs `oidcIssuer`.
   * @default - the client is a public client, with no secret
   */
  readonly oidcClientSecretName?: string | undefined;
  /**
   * The value that the `aud` claim of an access token must include. It needs `oidcIssuer`.
   * @default - a token must name either no audience or the API's URL
   */
  readonly oidcAudience?: string | undefined;
  /**
   * The id of a Google OAuth client, to offer Google on the user pool's sign-in page. It needs
   * `googleClientSecretName`, and cannot be combined with `oidcIssuer`.
   * @default - people sign in with passwords only
   */
  readonly googleClientId?: string | undefined;
  /**
   * The name of a Secrets Manager secret whose text is the Google client's secret.
   * @default - none; required with `googleClientId`
   */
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

/** In each pair, the first option may be set only together with the second. */
const OPTION_DEPENDENCIES: readonly [keyof IdentityOptions, keyof IdentityOptions][] = [
  ['oidcIssuer', 'oidcClientId'],
  ['oidcClientId', 'oidcIssuer'],
  ['oidcClientSecretName', 'oidcIssuer'],
  ['oidcAudience', 'oidcIssuer'],
  ['googleClientId', 'googleClientSecretName'],
  ['googleClientSecretName', 'googleClientId'],
];

/** Throws if an identity option lacks another that it needs, or conflicts with one. */
export function checkIdentityOptions(options: IdentityOptions): void {
  for (const [option, dependency] of OPTION_DEPENDENCIES) {
    if (options[option] !== undefined && options[dependency] === undefined)
      throw new Error(`${option} needs ${dependency} too`);
  }
  if (options.oidcIssuer !== undefined && options.googleClientId !== undefined) {
    throw new Error('googleClientId is for the Cognito user pool, and with oidcIssuer there is none');
  }
}

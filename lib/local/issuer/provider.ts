// OpenID Connect's code flow and the client credentials grant, with tokens shaped like Cognito's.
import { createHash, randomBytes } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import * as z from 'zod';
import { sha256 } from '../../../lambdas/base/ids.ts';
import { CLIENT_ID, ISSUER } from './names.ts';
import { renderSignInPage } from './page.ts';
import { createTokenSigner } from './signer.ts';

const TOKEN_LIFETIME_SECONDS = 3600;
const CODE_LIFETIME_MS = 60_000;

export type OAuthParameters = Readonly<Record<string, string>>;
export type IssuerResponse =
  { readonly status: number; readonly body: string | object } | { readonly location: string };

const authorizationRequest = z.object({
  response_type: z.literal('code'),
  client_id: z.literal(CLIENT_ID),
  redirect_uri: z.string(),
  scope: z.string().regex(/\bopenid\b/),
  state: z.string(),
  nonce: z.string(),
  code_challenge: z.string().length(43),
  code_challenge_method: z.literal('S256'),
});

const oauthError = (error: string, error_description: string): IssuerResponse => ({
  status: 400,
  body: { error, error_description },
});

export class OidcProvider {
  readonly #signer = createTokenSigner();
  readonly #codes = new LRUCache<string, z.infer<typeof authorizationRequest> & { email: string }>({
    max: 1000,
    ttl: CODE_LIFETIME_MS,
  });

  constructor(
    private readonly url: string,
    private readonly redirectUri: string,
  ) {}

  discovery(): IssuerResponse {
    const body = {
      issuer: ISSUER,
      authorization_endpoint: `${this.url}/authorize`,
      token_endpoint: `${this.url}/token`,
      jwks_uri: `${this.url}/jwks`,
      response_types_supported: ['code'],
      grant_types_supported: ['authorization_code', 'client_credentials'],
      subject_types_supported: ['public'],
      id_token_signing_alg_values_supported: ['ES256'],
      code_challenge_methods_supported: ['S256'],
      token_endpoint_auth_methods_supported: ['none'],
    };
    return { status: 200, body };
  }

  keys(): IssuerResponse {
    return { status: 200, body: this.#signer.jwks };
  }

  /** Shows the sign-in page, or redirects back with a code if `login_hint` already names the user. */
  authorize(parameters: OAuthParameters): IssuerResponse {
    const { data: request, error } = authorizationRequest.safeParse(parameters);
    if (error) return oauthError('invalid_request', z.prettifyError(error));
    if (request.redirect_uri !== this.redirectUri) {
      return oauthError('invalid_request', `redirect_uri is ${this.redirectUri}`);
    }
    if (!parameters.login_hint) return { status: 200, body: renderSignInPage(request) };
    const code = randomBytes(24).toString('base64url');
    this.#codes.set(code, { ...request, email: parameters.login_hint.trim().toLowerCase() });
    return { location: `${request.redirect_uri}?${new URLSearchParams({ code, state: request.state })}` };
  }

  async token(parameters: OAuthParameters): Promise<IssuerResponse> {
    const { grant_type, client_id } = parameters;
    if (grant_type === 'authorization_code') return this.#redeemCode(parameters);
    if (grant_type !== 'client_credentials') {
      return oauthError('unsupported_grant_type', 'There is no such grant here.');
    }
    if (!client_id || client_id === CLIENT_ID) {
      return oauthError('invalid_client', 'Send a client_id of your choosing.');
    }
    return { status: 200, body: await this.#issueAccessToken({ sub: client_id, client_id }) };
  }

  async #redeemCode({
    code = '',
    code_verifier = '',
    client_id,
    redirect_uri,
  }: OAuthParameters): Promise<IssuerResponse> {
    const request = this.#codes.get(code);
    this.#codes.delete(code);
    const challenge = createHash('sha256').update(code_verifier).digest('base64url');
    if (request?.code_challenge !== challenge || client_id !== CLIENT_ID || redirect_uri !== request.redirect_uri) {
      return oauthError('invalid_grant', 'The code is unknown or used, or was given for another request.');
    }
    const { email, nonce } = request;
    const sub = sha256(email).slice(0, 32);
    const identity = { iss: ISSUER, sub, aud: client_id, token_use: 'id', nonce, email, email_verified: true };
    const id_token = await this.#signer.sign(identity, TOKEN_LIFETIME_SECONDS);
    return { status: 200, body: { ...(await this.#issueAccessToken({ sub, client_id, username: sub })), id_token } };
  }

  async #issueAccessToken(claims: object): Promise<object> {
    const access_token = await this.#signer.sign(
      { iss: ISSUER, token_use: 'access', ...claims },
      TOKEN_LIFETIME_SECONDS,
    );
    return { access_token, token_type: 'Bearer', expires_in: TOKEN_LIFETIME_SECONDS };
  }
}

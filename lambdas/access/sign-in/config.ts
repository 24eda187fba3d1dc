import { readCurrentSecret } from '../../aws/secrets-manager.ts';
import type { Cloud } from '../../aws/settings.ts';
import { cacheLoader } from './cache-loader.ts';

/** The sign-in settings, which the deployment stores as JSON in its sign-in secret. */
export interface SignInConfig {
  readonly format: 1;
  /** Where browsers reach the API, with any stage or base path and no trailing slash. */
  readonly url: string;
  readonly issuer: string;
  /** By default `/.well-known/openid-configuration` under the issuer. */
  readonly discovery_url?: string | undefined;
  readonly client_id: string;
  readonly client_secret?: string | undefined;
  /** The value that an access token's `aud` claim must contain. */
  readonly audience?: string | undefined;
}

export const loadSignInConfig: (cloud: Cloud) => Promise<SignInConfig> = cacheLoader(async (cloud) => {
  const { value } = await readCurrentSecret(cloud, 'signIn');
  let config: SignInConfig;
  try {
    config = JSON.parse(value);
  } catch {
    // The parser's own message would quote the client secret.
    throw new Error('The sign-in secret is not JSON. Does the client secret hold a quote or a backslash?');
  }
  if (config.format !== 1) throw new Error(`The sign-in secret has format ${config.format}; this release reads 1`);
  return config;
});

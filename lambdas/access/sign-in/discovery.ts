import type { ServerMetadata } from 'openid-client';
import type { Cloud } from '../../aws/settings.ts';
import { cacheLoader } from './cache-loader.ts';
import { loadSignInConfig, type SignInConfig } from './config.ts';

export const ISSUER_TIMEOUT_MS = 4000;
const MAX_AGE_MS = 3_600_000;

export interface IssuerDiscovery {
  readonly metadata: ServerMetadata & { readonly jwks_uri: string };
  /** Whether the issuer is configured with a plain http address. The CDK stack never allows that. */
  readonly overHttp: boolean;
}

function discoveryUrl({ issuer, discovery_url }: SignInConfig): string {
  return discovery_url ?? `${issuer.replace(/\/$/, '')}/.well-known/openid-configuration`;
}

const loadDiscovery = cacheLoader(async (cloud): Promise<IssuerDiscovery> => {
  const config = await loadSignInConfig(cloud);
  const url = discoveryUrl(config);
  const response = await fetch(url, { redirect: 'error', signal: AbortSignal.timeout(ISSUER_TIMEOUT_MS) });
  if (!response.ok) throw new Error(`${url} answered ${response.status}`);
  const metadata: ServerMetadata = JSON.parse(await response.text());
  if (metadata.issuer !== config.issuer) throw new Error(`${url} is of ${metadata.issuer}, not ${config.issuer}`);
  const overHttp = url.startsWith('http:');
  const { jwks_uri } = metadata;
  if (!jwks_uri || !(overHttp || jwks_uri.startsWith('https:'))) throw new Error(`${url} has no https jwks_uri`);
  return { metadata: { ...metadata, jwks_uri }, overHttp };
});

/** Returns the issuer's OpenID Connect metadata. It is cached for an hour, or until the configured issuer changes. */
export async function discoverIssuer(cloud: Cloud): Promise<IssuerDiscovery> {
  const { issuer } = await loadSignInConfig(cloud);
  const cached = await loadDiscovery(cloud, MAX_AGE_MS);
  return cached.metadata.issuer === issuer ? cached : loadDiscovery(cloud, 0);
}

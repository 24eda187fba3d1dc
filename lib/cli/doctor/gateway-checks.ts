import { generateKeyPairSync, type KeyObject, randomUUID, sign } from 'node:crypto';
import type { DoctorCheck } from './check.ts';

const REDEPLOY_ADVICE = 'Undo any change made to the API outside CloudFormation, and deploy its stage again.';

/** Returns the headers that sign a GET request, as RFC 9421 describes. */
function signGetRequest(url: URL, key: KeyObject): Record<string, string> {
  const components = { '@method': 'GET', '@authority': url.host, '@path': url.pathname, '@query': url.search };
  const names = Object.keys(components).map((name) => `"${name}"`);
  const input = `(${names.join(' ')});created=${Math.floor(Date.now() / 1000)};nonce="${randomUUID()}"`;
  const lines = Object.entries({ ...components, '@signature-params': input }).map(
    ([name, text]) => `"${name}": ${text}`,
  );
  const signature = sign(null, Buffer.from(lines.join('\n')), key).toString('base64');
  return { 'signature-input': `doctor=${input}`, signature: `doctor=:${signature}:` };
}

export const GATEWAY_CHECKS: readonly DoctorCheck[] = [
  {
    name: 'no-credentials',
    claim: 'The authorizer runs for a request with no credentials',
    advice: `The authorizer must have no identity source and a cache time of 0. ${REDEPLOY_ADVICE}`,
    async run({ api }) {
      await api.expect('401 UNAUTHORIZED', 'GET /v1/me', { key: null });
    },
  },
  {
    name: 'revoked-key',
    claim: 'A revoked key is refused on its next request',
    advice: `A 200 means that the authorizer's result is cached: admit no tenant until its cache time is 0. Anything else means that the gateway response UNAUTHORIZED has changed. ${REDEPLOY_ADVICE}`,
    async run({ api }) {
      const { id, key } = await api.createKey();
      await api.expect('200', 'GET /v1/me', { key });
      await api.expect('204', `DELETE /v1/admin/keys/${id}`);
      const { headers } = await api.expect('401 INVALID_API_KEY', 'GET /v1/me', { key });
      if (!headers.has('www-authenticate')) throw new Error('The 401 has no WWW-Authenticate.');
    },
  },
  {
    name: 'denial',
    claim: "The authorizer's reason for a 403 reaches the caller",
    advice: `The gateway response ACCESS_DENIED must fill in $context.authorizer.code. ${REDEPLOY_ADVICE}`,
    async run({ api }) {
      await api.expect('403 SCOPE_NOT_ALLOWED', 'GET /v1/admin/catalog', await api.createKey());
    },
  },
  {
    name: 'unknown-route',
    claim: 'An unknown path is a 404, and a wrong method a 405',
    advice: `A 403 about a signature means that the route ANY /{proxy+} was missed, and such an answer may quote the caller's key. ${REDEPLOY_ADVICE}`,
    async run({ api }) {
      await api.expect('404 NOT_FOUND', `GET /${randomUUID()}/doctor`);
      await api.expect('405 METHOD_NOT_ALLOWED', 'PUT /v1/me');
    },
  },
  {
    name: 'signed-request',
    claim: 'A signed request with a query is accepted',
    advice:
      "Check this machine's clock. Then look for a proxy or a base path mapping that changes the host or path: no signed request can pass through it.",
    async run({ api }) {
      const { publicKey, privateKey } = generateKeyPairSync('ed25519');
      const { key } = await api.createKey({ public_key: publicKey.export({ type: 'spki', format: 'pem' }) });
      await api.replacePolicy({ endpoints: { 'GET /v1/metrics': { enabled: true, require_signature: true } } });
      const path = '/v1/metrics?search=a%20b%2Bc';
      await api.expect('200', `GET ${path}`, {
        key,
        headers: signGetRequest(new URL(api.target.url + path), privateKey),
      });
    },
  },
  {
    name: 'sign-in',
    claim: 'The console is served, and sign-in leads to the issuer',
    advice: 'Check publicUrl and the oidc… options against docs/platform/sign-in.md.',
    async run({ api }) {
      await api.expect('200', 'GET /console/', { key: null });
      // Without `moved`, a deployment that has another public URL would only redirect to that URL.
      const { headers } = await api.expect('302', 'GET /v1/auth/login?moved=1', { key: null });
      if (!URL.parse(headers.get('location') ?? '')?.searchParams.has('client_id')) {
        throw new Error('The redirect of GET /v1/auth/login names no client.');
      }
    },
  },
];

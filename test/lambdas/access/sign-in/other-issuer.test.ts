import { createHash, randomUUID } from 'node:crypto';
import { decodeJwt, decodeProtectedHeader, generateKeyPair, SignJWT, UnsecuredJWT } from 'jose';
import { OAuth2Server } from 'oauth2-mock-server';
import { afterAll, describe, expect, test } from 'vitest';
import { setOAuthClient } from '../../../../lambdas/access/operator.ts';
import { EXAMPLE_PROJECT } from '../../../../lib/package-root.ts';
import { reportPolicy, startApp } from '../../../support/app.ts';
import { ok, outcome } from '../../../support/client.ts';
import { createBrowser, visitIssuer } from '../../../support/sign-in.ts';

const server = new OAuth2Server();
await server.issuer.keys.generate('RS256');
await server.start(0, '127.0.0.1');
server.issuer.url = `http://127.0.0.1:${server.address().port}`;
afterAll(() => server.stop());

// Never called: it is what a browser's address bar would show, under a custom domain with a base path.
const SITE = 'https://api.example.com/data';
const client = { client_id: 'console', client_secret: 'hush' };
const app = await startApp(undefined, {
  signIn: { url: SITE, issuer: server.issuer.url, discovery_url: undefined, ...client },
});
const tenant = await app.tenant({ ...reportPolicy(), allowed_roles: ['member'] });

async function invited(to = tenant, email = `${randomUUID()}@example.com`) {
  const { id } = ok(await to.admin('POST /v1/admin/members', { email, role: 'member' })).data;
  return { id, claims: { sub: randomUUID(), email, email_verified: true } };
}

/** Signs in while the issuer puts `claims` in its tokens. */
async function attempt(claims, query = '') {
  const browser = createBrowser(app, () => 'https://api.example.com');
  const say = ({ payload }) => Object.assign(payload, claims);
  server.service.on('beforeTokenSigning', say);
  const proxied = (route) => browser(route, undefined, { host: 'api.example.com' });
  const reply = await browser(await visitIssuer(proxied, '', query));
  server.service.off('beforeTokenSigning', say);
  return { reply, browser, outcome: outcome(reply) };
}

describe('the code flow', () => {
  test('uses PKCE and the client secret, and keeps cookies and redirects under the base path', async () => {
    const { id, claims } = await invited();
    const seen = {};
    server.service.once('beforeAuthorizeRedirect', (_, { query }) => Object.assign(seen, { query }));
    server.service.once('beforeResponse', (_, { body, headers }) => Object.assign(seen, { body, headers }));
    const { reply, browser } = await attempt(claims, `?return_to=${encodeURIComponent('/data/console/#/keys')}`);
    expect(seen.query).toMatchObject({
      redirect_uri: `${SITE}/v1/auth/callback`,
      code_challenge: createHash('sha256').update(seen.body.code_verifier).digest('base64url'),
      nonce: expect.stringMatching(/.{32}/),
    });
    expect(seen.headers.authorization).toBe(`Basic ${btoa('console:hush')}`);
    expect(reply.headers.location).toBe(`${SITE}/console/#/keys`);
    expect(reply.headers['set-cookie'][0]).toContain('; Path=/data;');
    expect(ok(await browser('GET /v1/me')).data.member.id).toBe(id);
    ok(await browser('POST /v1/reports', { codename: 'A' }));
    expect((await attempt(claims, '?return_to=/v1/me')).reply.headers.location).toBe(`${SITE}/v1/me`);
  });

  test('an address counts only when it is verified, in the ID token or else at the userinfo endpoint', async () => {
    const { claims } = await invited();
    for (const email_verified of [false, 'false', null]) {
      expect((await attempt({ ...claims, email_verified })).outcome).toBe('403 EMAIL_NOT_VERIFIED');
    }
    server.service.once('beforeUserinfo', (response) => Object.assign(response, { body: claims }));
    expect((await attempt({ sub: claims.sub })).outcome).toBe('302');
  });

  test('once bound, the subject is the member, whatever becomes of the address', async () => {
    const { id, claims } = await invited();
    await attempt(claims);
    expect((await attempt({ ...claims, sub: 'another' })).outcome).toBe('403 NOT_INVITED');

    const other = await app.tenant();
    const elsewhere = await invited(other);
    const { browser } = await attempt({ ...elsewhere.claims, sub: claims.sub, email_verified: false });
    expect(ok(await browser('GET /v1/me')).data).toMatchObject({ member: { id }, organizations: [{ id: tenant.id }] });
    expect(outcome(await browser('POST /v1/auth/switch-org', { organization_id: other.id }))).toBe('404 NOT_FOUND');
  });

  test.each([{ nonce: 'other' }, { aud: 'other' }, { iss: 'https://other.example' }, { exp: 1 }])(
    'an ID token with %o is refused',
    async (change) => {
      expect((await attempt({ ...(await invited()).claims, ...change })).outcome).toBe('401 SIGN_IN_FAILED');
    },
  );

  test('an ID token that the issuer did not sign is refused', async () => {
    const { claims } = await invited();
    for (const change of [
      (token) => `${token.slice(0, -8)}AAAAAAAA`,
      (token) => new UnsecuredJWT(decodeJwt(token)).encode(),
    ]) {
      server.service.once('beforeResponse', ({ body }) => Object.assign(body, { id_token: change(body.id_token) }));
      expect((await attempt(claims)).outcome).toBe('401 SIGN_IN_FAILED');
    }
  });
});

describe('bearer tokens', async () => {
  const token = (claims) =>
    server.issuer.buildToken({ scopesOrTransform: (_, payload) => Object.assign(payload, claims) });
  const me = async (claims) => app.client(await token(claims))('GET /v1/me');
  const person = await invited();
  const service = await tenant.service('member');
  const asPerson = { sub: person.claims.sub, client_id: 'console', token_use: 'access' };
  await attempt(person.claims);
  await setOAuthClient(app.runtime.cloud, tenant.id, 'sync', service.id);

  test("a person's acts in their active organisation, and needs no Origin", async () => {
    const call = app.client(await token(asPerson));
    const write = await call('POST /v1/reports', { codename: 'A' });
    expect(await tenant.logRow(write)).toMatchObject({ status: 201, actor_id: person.id, key_id: null });
    expect(ok(await me({ sub: asPerson.sub, azp: 'an-app', aud: SITE })).data.credential.kind).toBe('token');

    const second = await app.tenant();
    await invited(second, person.claims.email);
    const { browser } = await attempt(person.claims);
    ok(await browser('POST /v1/auth/switch-org', { organization_id: second.id }));
    expect(ok(await call('GET /v1/me')).data.organization.id).toBe(second.id);
    ok(await call('POST /v1/auth/switch-org', { organization_id: tenant.id }));
    expect(ok(await call('GET /v1/me')).data.organization.id).toBe(tenant.id);
  });

  test("a client's acts as its service account, until that is removed", async () => {
    const { id } = await tenant.service('member');
    await setOAuthClient(app.runtime.cloud, tenant.id, 'brief', id);
    const call = app.client(await token({ client_id: 'brief', sub: 'brief' }));
    expect(ok(await call('GET /v1/me')).data.member.id).toBe(id);
    expect(outcome(await call('GET /v1/admin/keys'))).toBe('403 SCOPE_NOT_ALLOWED');
    ok(await tenant.admin(`DELETE /v1/admin/members/${id}`));
    expect(outcome(await call('GET /v1/reports'))).toBe('403 MEMBERSHIP_REVOKED');
  });

  test('a client is bound to one service account, and never to a person', async () => {
    const other = await app.tenant();
    const bind = (clientId, memberId) => setOAuthClient(app.runtime.cloud, other.id, clientId, memberId);
    await expect(bind('sync', (await other.service('admin')).id)).rejects.toThrow(`is bound to ${service.id}`);
    await expect(bind('sync', null)).rejects.toThrow('is not bound');
    for (const id of [other.ownerId, service.id])
      await expect(bind('new', id)).rejects.toThrow('not a service account');
    expect(ok(await me({ azp: 'sync' })).data.member.id).toBe(service.id);
  });

  test.each([
    ['expired', { exp: 1 }],
    ['without an expiry', { exp: undefined }],
    ['not valid yet', { nbf: 2 ** 32 }],
    ['of another issuer', { iss: 'https://other.example' }],
    ['for another audience', { aud: 'https://other.example' }],
    ['of another client', { client_id: 'other' }],
    ['of no client', { client_id: undefined }],
    ['of an unknown subject', { sub: 'nobody' }],
    ["Cognito's ID token", { token_use: 'id' }],
    ["another issuer's ID token", { token_use: undefined, aud: ['console', SITE], nonce: 'n' }],
    ["a person's, through a service's client", { client_id: 'sync', username: 'someone' }],
  ])('one that is %s is refused', async (_, change) => {
    expect(outcome(await me({ ...asPerson, ...change }))).toBe('401 INVALID_API_KEY');
  });

  test('one that is unsigned, or signed with another key or algorithm, is refused', async () => {
    const genuine = await token(asPerson);
    const claims = decodeJwt(genuine);
    const header = decodeProtectedHeader(genuine);
    const sign = (changes, key) => new SignJWT(claims).setProtectedHeader({ ...header, ...changes }).sign(key);
    const { privateKey } = await generateKeyPair('RS256');
    const published = Buffer.from(JSON.stringify(server.issuer.keys.toJSON()[0]));
    const forged = [sign({}, privateKey), sign({ kid: 'other' }, privateKey), sign({ alg: 'HS256' }, published)];
    for (const each of [new UnsecuredJWT(claims).encode(), ...(await Promise.all(forged))]) {
      expect(outcome(await app.client(each)('GET /v1/me'))).toBe('401 INVALID_API_KEY');
    }
  });
});

test('an issuer that is not the configured one is an outage, not a bad token, and keys work on', async () => {
  const token = await server.issuer.buildToken();
  server.issuer.url += '/moved';
  await app.redeploy(EXAMPLE_PROJECT);
  expect(outcome(await app.client(token)('GET /v1/me'))).toBe('503 UNAVAILABLE');
  const login = await app.client()('GET /v1/auth/login?moved=1', undefined, { accept: 'text/html' });
  expect(login.headers.location).toBe(`${SITE}/console/?error=UNAVAILABLE`);
  ok(await tenant.admin('GET /v1/me'));
});

import { randomUUID } from 'node:crypto';
import { PutSecretValueCommand, SecretsManagerClient } from '@aws-sdk/client-secrets-manager';
import { decodeJwt, decodeProtectedHeader, SignJWT, UnsecuredJWT } from 'jose';
import { describe, expect, test } from 'vitest';
import { setOAuthClient } from '../../../../lambdas/access/operator.ts';
import { loadCurrentKey } from '../../../../lambdas/access/sign-in/session-keys.ts';
import { verifySession } from '../../../../lambdas/access/sign-in/session-token.ts';
import { EXAMPLE_PROJECT } from '../../../../lib/package-root.ts';
import { reportPolicy, startApp } from '../../../support/app.ts';
import { ok, outcome } from '../../../support/client.ts';
import { createBrowser, signIn, visitIssuer } from '../../../support/sign-in.ts';

const app = await startApp();
const address = () => `${randomUUID()}@example.com`;
const withCookie = (token) => (route) => app.client()(route, undefined, { cookie: `session=${token}` });
const policy = { ...reportPolicy(), allowed_roles: ['owner', 'member'] };

async function member(tenant, role = 'member', email = address()) {
  const { id } = ok(await tenant.admin('POST /v1/admin/members', { email, role })).data;
  return { id, email, call: await signIn(app, email) };
}

const tenant = await app.tenant(policy);

describe('signing in', () => {
  test('the owner that the operator made gets a cookie, and lands in the console', async () => {
    const ownerEmail = address();
    const own = await app.tenant(undefined, { name: 'Own', ownerEmail });
    const browser = createBrowser(app);
    const back = await visitIssuer(browser, ownerEmail.toUpperCase());
    const reply = await browser(back);
    expect(reply.headers.location).toBe(`${app.runtime.url}/console/`);
    expect(reply.headers['set-cookie'][0]).toMatch(
      /^session=[\w.-]+; Path=\/; Max-Age=43\d{3}; HttpOnly; Secure; SameSite=Lax$/,
    );
    expect(ok(await browser('GET /v1/me')).data).toMatchObject({
      member: { id: own.ownerId, role: 'owner' },
      credential: { kind: 'session' },
      organizations: [{ id: own.id, name: 'Own', role: 'owner' }],
      scopes: expect.arrayContaining(['read', 'write', 'admin', 'people.view_cost']),
    });
    const row = await own.logRow(reply);
    expect(row).toMatchObject({ actor_id: own.ownerId, key_id: null, status: 302 });
    expect(JSON.parse(row.params)).toEqual({ code: '[masked]', state: '[masked]' });
  });

  test("a wrong state, another browser's answer, a used code and the issuer's own error are refused", async () => {
    const { email } = await member(tenant);
    const browser = createBrowser(app);
    const back = await visitIssuer(browser, email);
    const attempt = { cookie: `sign_in=${browser.cookies.get('sign_in')}` };
    expect(outcome(await browser(`${back}x`))).toBe('400 INVALID_STATE');
    expect(outcome(await browser(back.replace(/&state=.*/, '')))).toBe('400 INVALID_STATE');
    expect(outcome(await createBrowser(app)(back))).toBe('400 INVALID_STATE');
    expect(outcome(await browser(back.replace(/code=[^&]*/, 'error=access_denied')))).toBe('401 SIGN_IN_FAILED');
    expect(browser.cookies.has('session')).toBe(false);
    expect(outcome(await browser(back))).toBe('302');
    expect(outcome(await app.client()(back, undefined, attempt))).toBe('401 SIGN_IN_FAILED');
  });

  test('someone who was not invited is refused: a browser at the console, and the log says why', async () => {
    const browser = createBrowser(app);
    expect(outcome(await browser(await visitIssuer(browser, address())))).toBe('403 NOT_INVITED');
    const reply = await browser(await visitIssuer(browser, address()), undefined, { accept: 'text/html' });
    expect(reply.headers.location).toBe(`${app.runtime.url}/console/?error=NOT_INVITED`);
    const rows = await app.audit(`SELECT error_code, gate FROM access_log WHERE request_id = '${reply.id}'`);
    expect(rows).toEqual([{ error_code: 'NOT_INVITED', gate: 'membership' }]);
  });

  test.each(
    [
      'https://elsewhere.example/',
      '//elsewhere.example',
      '/\\elsewhere.example',
      '/\t/elsewhere.example',
      '/.//elsewhere.example',
      'javascript:alert(1)',
      `${app.runtime.url}@elsewhere.example`,
      `blob:${app.runtime.url}/x`,
      `/${'x'.repeat(2000)}`,
    ].map((each, index) => [index, each]),
  )('return_to on another site, or too long, is refused (%i)', async (_, target) => {
    const reply = await app.client()(`GET /v1/auth/login?return_to=${encodeURIComponent(target)}`);
    expect(outcome(reply)).toBe('400 INVALID_REQUEST');
  });

  test('a sign-in that begins under another name of the host moves to the one that the issuer returns to', async () => {
    const reply = await app.client()('GET /v1/auth/login', undefined, { host: 'localhost' });
    expect(reply.headers.location).toMatch(`${app.runtime.url}/v1/auth/login?`);
    expect(reply.headers['set-cookie']).toBeUndefined();
  });
});

describe('invitations', () => {
  const watch = async (work, verdict = (_) => undefined) => {
    const calls = [];
    const rule = ({ action, body }) => {
      if (action !== 'AdminCreateUser') return undefined;
      calls.push(JSON.parse(body));
      return verdict(calls.at(-1));
    };
    return { reply: await app.tap.during(rule, work), calls };
  };

  test('adding a person has the pool mail them, and they are invited until they sign in', async () => {
    const email = address();
    const { reply, calls } = await watch(() => tenant.admin('POST /v1/admin/members', { email, role: 'member' }));
    const added = ok(reply).data;
    expect(added).toMatchObject({ status: 'invited', joined_at: null, invitation: 'ready' });
    expect(calls).toEqual([expect.objectContaining({ Username: email, DesiredDeliveryMediums: ['EMAIL'] })]);
    expect(calls[0].MessageAction).toBeUndefined();

    const again = await watch(() => tenant.admin(`POST /v1/admin/members/${added.id}/invite`));
    expect(again.calls.at(-1)).toMatchObject({ Username: email, MessageAction: 'RESEND' });
    await signIn(app, email);
    const [listed] = ok(await tenant.admin('GET /v1/admin/members')).data;
    expect(listed).toMatchObject({ id: added.id, status: 'active', joined_at: expect.any(String) });
    expect(listed).not.toHaveProperty('person_id');
    expect(outcome(await tenant.admin(`POST /v1/admin/members/${added.id}/invite`))).toBe('409 CONFLICT');
  });

  test('an account that is in use looks like a new one, and a pool that refuses loses no member', async () => {
    const add = () => tenant.admin('POST /v1/admin/members', { email: address(), role: 'member' });
    const inUse = ({ MessageAction }) => ({
      error: MessageAction ? 'UnsupportedUserStateException' : 'UsernameExistsException',
    });
    expect(ok((await watch(add, inUse)).reply).data.invitation).toBe('ready');
    const failed = ok((await watch(add, () => 'fail')).reply).data;
    expect(failed.invitation).toBe('failed');
    expect(ok(await tenant.admin(`POST /v1/admin/members/${failed.id}/invite`)).data.invitation).toBe('ready');
  });
});

describe('the session', () => {
  test('follows the role and the membership from one request to the next, and rejoining does not revive it', async () => {
    const { id, email, call } = await member(tenant);
    const read = await call('GET /v1/reports');
    expect(await tenant.logRow(read)).toMatchObject({ status: 200, actor_id: id, key_id: null });
    ok(await tenant.admin(`PATCH /v1/admin/members/${id}`, { role: 'contractor' }));
    const refused = await call('GET /v1/reports');
    expect(await tenant.logRow(refused)).toMatchObject({ gate: 'role', actor_id: id, key_id: null });
    ok(await tenant.admin(`DELETE /v1/admin/members/${id}`));
    const browser = createBrowser(app);
    expect(outcome(await browser(await visitIssuer(browser, email)))).toBe('403 MEMBERSHIP_REVOKED');
    const rejoined = await member(tenant, 'member', email);
    expect(outcome(await call('GET /v1/me'))).toBe('403 MEMBERSHIP_REVOKED');
    ok(await rejoined.call('GET /v1/reports'));
  });

  test('is dead after logout, which leaves other sessions be and has the issuer ask again', async () => {
    const { email, call } = await member(tenant);
    const copy = withCookie(call.cookies.get('session'));
    const other = await signIn(app, email);
    expect(outcome(await call('POST /v1/auth/logout'))).toBe('204');
    expect(call.cookies.has('session')).toBe(false);
    expect(outcome(await copy('GET /v1/me'))).toBe('401 UNAUTHORIZED');
    ok(await other('GET /v1/me'));
    expect((await call('GET /v1/auth/login')).headers.location).toContain('prompt=login');
  });

  test('a forged, unsigned or expired cookie is no caller at all', async () => {
    const token = (await member(tenant)).call.cookies.get('session');
    const claims = decodeJwt(token);
    const header = decodeProtectedHeader(token);
    const { key } = await loadCurrentKey(app.runtime.cloud, 'session');
    const sign = (changes, secret = key) =>
      new SignJWT({ ...claims, ...changes }).setProtectedHeader(header).sign(secret);
    ok(await withCookie(await sign({}))('GET /v1/me'));
    const dead = [
      await sign({}, Buffer.alloc(32)),
      await sign({ exp: 1 }),
      new UnsecuredJWT(claims).encode(),
      'a.b.c',
      'x',
    ];
    for (const each of dead) expect(outcome(await withCookie(each)('GET /v1/me'))).toBe('401 UNAUTHORIZED');
    ok(await withCookie(`${dead[0]}; session=${token}`)('GET /v1/me'));
  });

  test('a key wins over it, even a bad key', async () => {
    const { call } = await member(tenant);
    const me = (headers) => call('GET /v1/me', undefined, headers);
    expect(ok(await me({ 'x-api-key': tenant.adminKey })).data).toMatchObject({ member: { id: tenant.ownerId } });
    expect(outcome(await me({ 'x-api-key': 'slg_bad' }))).toBe('401 INVALID_API_KEY');
    expect(outcome(await me({ authorization: 'Bearer a.b.c' }))).toBe('401 INVALID_API_KEY');
    expect(outcome(await tenant.admin('POST /v1/auth/logout'))).toBe('400 INVALID_REQUEST');
  });

  test('writes only from our own origin', async () => {
    const { call } = await member(tenant);
    const write = async (headers) => outcome(await call('POST /v1/reports', { codename: 'A' }, headers));
    for (const origin of [null, 'null', 'https://elsewhere.example', 'http://127.0.0.1:1', `${app.runtime.url}0`]) {
      expect(await write({ origin })).toBe('403 ORIGIN_NOT_ALLOWED');
    }
    expect(await write({ origin: null, 'sec-fetch-site': 'same-site' })).toBe('403 ORIGIN_NOT_ALLOWED');
    expect(outcome(await call('POST /v1/auth/logout', undefined, { origin: null }))).toBe('403 ORIGIN_NOT_ALLOWED');
    expect(await write({ origin: null, 'sec-fetch-site': 'same-origin' })).toBe('201');
    expect(await write({})).toBe('201');
  });
});

test('a person who is invited later can switch at once, also after leaving the active organisation', async () => {
  const { id, email, call } = await member(tenant);
  const second = await app.tenant(policy, { name: 'Second' });
  const stranger = await app.tenant();
  const there = ok(await second.admin('POST /v1/admin/members', { email, role: 'owner' })).data;
  const switchTo = ({ id }) => call('POST /v1/auth/switch-org', { organization_id: id });
  const write = async () =>
    ok(await call('POST /v1/reports', { codename: 'A' }, { 'idempotency-key': 'same' })).data.id;
  expect(ok(await call('GET /v1/me')).data.organizations.map(({ role }) => role)).toEqual(['member', 'owner']);
  expect(outcome(await switchTo(stranger))).toBe('404 NOT_FOUND');

  const first = await write();
  const earlier = withCookie(call.cookies.get('session'));
  expect(ok(await switchTo(second)).data).toEqual({ id: second.id, name: 'Second', role: 'owner' });
  expect(await write()).not.toBe(first);
  expect(ok(await (await signIn(app, email))('GET /v1/me')).data.member.id).toBe(there.id);

  ok(await second.admin(`DELETE /v1/admin/members/${there.id}`));
  expect(outcome(await call('GET /v1/me'))).toBe('403 MEMBERSHIP_REVOKED');
  expect(ok(await call('GET /v1/auth/organizations')).data.map(({ id }) => id)).toEqual([tenant.id]);
  ok(await switchTo(tenant));
  ok(await tenant.admin(`DELETE /v1/admin/members/${id}`));
  ok(await call('POST /v1/auth/logout'));
  expect(outcome(await earlier('GET /v1/me'))).toBe('401 UNAUTHORIZED');
});

test('a member who has signed in manages their own keys and no others; their key manages none', async () => {
  const { call } = await member(tenant);
  const create = (more) => call('POST /v1/admin/keys', { name: 'Mine', scopes: ['read'], ...more });
  const mine = ok(await create({})).data;
  const theirs = await tenant.key(['read']);
  expect(mine.expires_at).toBeNull();
  expect(ok(await call('GET /v1/admin/keys')).data.map(({ id }) => id)).toEqual([mine.id]);
  expect(ok(await call(`GET /v1/admin/keys?owner_id=${tenant.ownerId}`)).data).toEqual([]);
  for (const route of ['GET /v1/admin/keys/ID', 'POST /v1/admin/keys/ID/rotate', 'DELETE /v1/admin/keys/ID']) {
    expect(outcome(await call(route.replace('ID', theirs.id)))).toBe('404 NOT_FOUND');
    expect(outcome(await app.client(mine.key)(route.replace('ID', mine.id)))).toBe('403 SCOPE_NOT_ALLOWED');
  }
  for (const more of [
    { scopes: ['admin'] },
    { owner_id: (await tenant.service('member')).id },
    { owner_id: 'nobody' },
  ]) {
    expect(outcome(await create(more))).toBe('403 SCOPE_NOT_ALLOWED');
  }
  expect(outcome(await call('GET /v1/admin/members'))).toBe('403 SCOPE_NOT_ALLOWED');
  const next = ok(await call(`POST /v1/admin/keys/${mine.id}/rotate`)).data;
  ok(await app.client(next.key)('GET /v1/reports'));
  ok(await call(`DELETE /v1/admin/keys/${next.id}`));
  expect(outcome(await app.client(next.key)('GET /v1/reports'))).toBe('401 INVALID_API_KEY');
});

test('the development issuer gives a client a token, which works while it is bound', async () => {
  const body = new URLSearchParams({ grant_type: 'client_credentials', client_id: 'sync' });
  const { access_token } = await (await fetch(`${app.runtime.issuerUrl}/token`, { method: 'POST', body })).json();
  const [call, { id }] = [app.client(access_token), await tenant.service('member')];
  expect(outcome(await call('GET /v1/reports'))).toBe('401 INVALID_API_KEY');
  await setOAuthClient(app.runtime.cloud, tenant.id, 'sync', id);
  ok(await call('GET /v1/reports'));
  await setOAuthClient(app.runtime.cloud, tenant.id, 'sync', null);
  expect(outcome(await call('GET /v1/reports'))).toBe('401 INVALID_API_KEY');
});

test('sessions and bindings outlive a restart and one rotation of the secret; a second rotation ends the sessions', async () => {
  const { email, call } = await member(tenant);
  const token = call.cookies.get('session');
  const rotate = () => {
    const { connection, setting } = app.runtime.cloud;
    const next = { SecretId: setting('sessionSecret'), SecretString: randomUUID() };
    return new SecretsManagerClient(connection).send(new PutSecretValueCommand(next));
  };
  await rotate();
  await app.redeploy(EXAMPLE_PROJECT);
  ok(await call('GET /v1/me'));
  const later = (await signIn(app, email)).cookies.get('session');
  await rotate();
  // As a function that starts now sees it. A warm one follows within a minute.
  const cold = { ...app.runtime.cloud };
  expect(await verifySession(cold, token)).toBeUndefined();
  expect(await verifySession(cold, later)).toMatchObject({ organization_id: tenant.id });
});

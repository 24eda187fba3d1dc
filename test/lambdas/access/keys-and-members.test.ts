import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { sha256 } from '../../../lambdas/base/ids.ts';
import { reportPolicy, startApp } from '../../support/app.ts';
import { fetchAllPages, ok, outcome } from '../../support/client.ts';

const app = await startApp();
const MINT = 'POST /v1/admin/keys';
const ADD = 'POST /v1/admin/members';
const policy = { ...reportPolicy(), profiles: { narrow: {}, other: {} } };
const inDays = (days) => new Date(Date.now() + days * 86_400_000).toISOString();
const works = async (key) => (await app.client(key)('GET /v1/me')).status === 200;

describe('a key', async () => {
  const tenant = await app.tenant(policy);

  test('is shown once, and only its hash is stored', async () => {
    const sent = [];
    const made = await app.tap.during(
      ({ body }) => void sent.push(body),
      () => tenant.admin(MINT, { name: 'Warehouse', scopes: ['read'] }),
    );
    const { key, ...shown } = made.json.data;
    expect(made.status).toBe(201);
    expect(shown).toMatchObject({
      name: 'Warehouse',
      prefix: key.slice(4, 12),
      status: 'active',
      owner_id: tenant.ownerId,
    });
    expect(ok(await tenant.admin(`GET /v1/admin/keys/${shown.id}`)).data).toEqual(shown);
    expect(ok(await tenant.admin('GET /v1/admin/keys')).data[0]).toEqual(shown);
    expect(sent.join()).toContain(sha256(key));
    expect(sent.join()).not.toContain(key.slice(4, 30));
  });

  test('shows when it was last used', async () => {
    const key = await tenant.key(['read']);
    expect(key.last_used_at).toBeNull();
    const before = new Date().toISOString();
    ok(await key.call('GET /v1/reports'));
    expect(ok(await tenant.admin(`GET /v1/admin/keys/${key.id}`)).data.last_used_at >= before).toBe(true);
  });

  test.each([
    [{ name: ' ' }, /name/],
    [{ scopes: [] }, /scopes/],
    [{ scopes: ['root'] }, /read, write, admin/],
    [{ expires_at: '2020-01-01T00:00:00Z' }, /future/],
    [{ expires_at: 'tomorrow' }, /expires_at/],
    [{ expires_at: '2099-02-30' }, /expires_at/],
    [{ allowed_ips: [] }, /leave it out/],
    [{ allowed_ips: ['10.0.0.0/33'] }, /CIDR/],
    [{ allowed_ips: ['example.com'] }, /CIDR/],
    [{ profile: 'typo' }, /no profile "typo"/],
    [{ alowed_ips: ['10.0.0.0/8'] }, /alowed_ips/],
  ])('is not made from %j', async (bad, message) => {
    const reply = await tenant.admin(MINT, { name: 'k', scopes: ['read'], ...bad });
    expect([outcome(reply), reply.json.error.message]).toEqual(['400 INVALID_REQUEST', expect.stringMatching(message)]);
  });

  test.each([
    [['127.0.0.1'], true],
    [['10.0.0.0/8', '127.0.0.0/31'], true],
    [['::ffff:127.0.0.1'], true],
    [['127.0.0.2/31'], false],
    [['::1'], false],
  ])('with allowed_ips %j works from 127.0.0.1: %s', async (allowed_ips, expected) => {
    const { call } = await tenant.key(['read'], { allowed_ips });
    const reply = await call('GET /v1/me', undefined, { 'x-forwarded-for': '127.0.0.2' });
    expect(outcome(reply)).toBe(expected ? '200' : '403 IP_NOT_ALLOWED');
  });
});

test('keys are listed newest first, in pages, and by status', async () => {
  const tenant = await app.tenant();
  const ids = [];
  for (let count = 0; count < 4; count++) ids.unshift((await tenant.key(['read'])).id);
  ok(await tenant.admin(`DELETE /v1/admin/keys/${ids[1]}`));
  const pages = await fetchAllPages(tenant.admin, 'GET /v1/admin/keys?limit=2');
  expect(pages.flat().map(({ id }) => id)).toEqual([...ids, expect.any(String)]);
  expect(ok(await tenant.admin('GET /v1/admin/keys?status=revoked')).data).toMatchObject([{ id: ids[1] }]);
});

describe('no key mints one that is worth more', async () => {
  const tenant = await app.tenant(policy);
  const limits = { profile: 'narrow', allowed_ips: ['127.0.0.0/24'], expires_at: inDays(2) };
  const parent = await tenant.key(['read', 'admin'], limits);
  const mint = (more) => parent.call(MINT, { name: 'Child', scopes: ['read'], ...more });

  test('in scopes', async () => {
    expect(outcome(await mint({ scopes: ['write'] }))).toBe('403 SCOPE_NOT_ALLOWED');
    const { id } = await tenant.key(['write']);
    expect(outcome(await parent.call(`POST /v1/admin/keys/${id}/rotate`))).toBe('403 SCOPE_NOT_ALLOWED');
  });

  test('in profile, addresses or expiry', async () => {
    expect(ok(await mint({})).data).toMatchObject(limits);
    expect(ok(await mint({ profile: null, allowed_ips: ['0.0.0.0/0'], expires_at: inDays(9) })).data).toMatchObject(
      limits,
    );
    const tighter = { allowed_ips: ['127.0.0.1'], expires_at: inDays(1) };
    expect(ok(await mint(tighter)).data).toMatchObject(tighter);
    expect(outcome(await mint({ profile: 'other' }))).toBe('400 INVALID_REQUEST');
    expect(outcome(await mint({ allowed_ips: ['10.0.0.0/8'] }))).toBe('400 INVALID_REQUEST');
    const { id } = await tenant.key(['read']);
    expect(ok(await parent.call(`POST /v1/admin/keys/${id}/rotate`)).data).toMatchObject(limits);
  });

  test('in whose it is', async () => {
    const person = ok(await tenant.admin(ADD, { email: 'person@example.com', role: 'member' })).data;
    expect(outcome(await mint({ owner_id: person.id }))).toBe('403 ROLE_NOT_ALLOWED');

    const admin = await tenant.key(['read', 'admin'], { owner_id: (await tenant.service('admin')).id });
    const mintFor = async (role) =>
      admin.call(MINT, { name: 'k', scopes: ['read'], owner_id: (await tenant.service(role)).id });
    expect(outcome(await mintFor('owner'))).toBe('403 ROLE_NOT_ALLOWED');
    expect(outcome(await mintFor('admin'))).toBe('201');
    expect(outcome(await admin.call(`POST /v1/admin/keys/${parent.id}/rotate`))).toBe('403 ROLE_NOT_ALLOWED');
  });
});

describe('rotation', async () => {
  const tenant = await app.tenant(policy);
  const rotate = (key, body) => tenant.admin(`POST /v1/admin/keys/${key.id}/rotate`, body);

  test('swaps a key for its like, at once by default', async () => {
    const old = await tenant.key(['read'], { name: 'Sync', profile: 'narrow' });
    const reply = await rotate(old);
    expect([reply.status, reply.json.data]).toMatchObject([201, { name: 'Sync', scopes: ['read'], profile: 'narrow' }]);
    expect([await works(old.key), await works(reply.json.data.key)]).toEqual([false, true]);
    expect(outcome(await rotate(old))).toBe('409 CONFLICT');
  });

  test('lets the old key work for the grace period, and no longer', async () => {
    const old = await tenant.key(['read']);
    const { data: fresh } = ok(await rotate(old, { grace_seconds: 3 }));
    expect(await works(old.key)).toBe(true);
    expect(outcome(await rotate(old, { grace_seconds: 999 }))).toBe('409 CONFLICT');
    const { expires_at, rotated_to } = ok(await tenant.admin(`GET /v1/admin/keys/${old.id}`)).data;
    await sleep(Date.parse(expires_at) - Date.now() + 5);
    expect([await works(old.key), await works(fresh.key), rotated_to]).toEqual([false, true, fresh.id]);
  });

  test('never lengthens a life', async () => {
    const expires_at = inDays(1);
    const old = await tenant.key(['read'], { expires_at });
    expect(ok(await rotate(old, { grace_seconds: 3 * 86_400 })).data.expires_at).toBe(expires_at);
    expect(ok(await tenant.admin(`GET /v1/admin/keys/${old.id}`)).data.expires_at).toBe(expires_at);
  });

  test('has one winner', async () => {
    const old = await tenant.key(['read'], { name: 'Raced' });
    const replies = await Promise.all([1, 2, 3].map(() => rotate(old)));
    expect(replies.map(outcome).sort()).toEqual(['201', '409 CONFLICT', '409 CONFLICT']);
    const active = ok(await tenant.admin('GET /v1/admin/keys?status=active')).data;
    expect(active.filter(({ name }) => name === 'Raced')).toHaveLength(1);
  });
});

describe('members', () => {
  test('are added, changed, listed and removed', async () => {
    const { admin } = await app.tenant(policy);
    const added = ok(
      await admin(ADD, { email: 'Person@Example.com', role: 'member', attributes: { region: ['EU'] } }),
    ).data;
    expect(added).toMatchObject({
      kind: 'person',
      email: 'person@example.com',
      profile: null,
      attributes: { region: ['EU'] },
    });
    const changed = ok(await admin(`PATCH /v1/admin/members/${added.id}`, { profile: 'narrow' })).data;
    const { invitation, ...member } = added;
    expect(invitation).toBe('ready');
    expect(changed).toEqual({ ...member, profile: 'narrow' });
    expect((await fetchAllPages(admin, 'GET /v1/admin/members?limit=1')).flat()).toMatchObject([
      changed,
      { role: 'owner' },
    ]);
    expect(outcome(await admin(`DELETE /v1/admin/members/${added.id}`))).toBe('204');
    expect(ok(await admin('GET /v1/admin/members')).data).toHaveLength(1);
  });

  test.each([{ tiny: 5e-324 }, { tiny: [-1e-131] }, { constructor: 'x' }])(
    'cannot have the attributes %j, which the table could not store',
    async (attributes) => {
      const { admin, ownerId } = await app.tenant();
      expect(outcome(await admin(ADD, { kind: 'service', name: 'A', role: 'member', attributes }))).toBe(
        '400 INVALID_REQUEST',
      );
      expect(outcome(await admin(`PATCH /v1/admin/members/${ownerId}`, { attributes }))).toBe('400 INVALID_REQUEST');
      ok(await admin(`PATCH /v1/admin/members/${ownerId}`, { attributes: { least: 1e-130, none: 0 } }));
    },
  );

  test('have an address once, even when added at the same moment', async () => {
    const { admin } = await app.tenant();
    const replies = await Promise.all(
      ['a', 'A', 'a'].map((name) => admin(ADD, { email: `${name}@example.com`, role: 'member' })),
    );
    expect(replies.map(outcome).sort()).toEqual(['201', '409 CONFLICT', '409 CONFLICT']);
  });

  test('who are removed have their keys shown as revoked, and refused for their membership', async () => {
    const tenant = await app.tenant();
    const { id: owner_id } = await tenant.service('admin');
    const key = await tenant.key(['admin'], { owner_id });
    const listed = async (status) => ok(await tenant.admin(`GET /v1/admin/keys?status=${status}`)).data;
    const dormant = async () => ok(await tenant.admin('GET /v1/admin/policy/advice')).data.dormant_keys;
    expect(await dormant()).toContainEqual(expect.objectContaining({ key_id: key.id }));

    ok(await tenant.admin(`DELETE /v1/admin/members/${owner_id}`));
    expect(ok(await tenant.admin(`GET /v1/admin/keys/${key.id}`)).data.status).toBe('revoked');
    expect(await listed('revoked')).toMatchObject([{ id: key.id, status: 'revoked' }]);
    expect(await listed('active')).toMatchObject([{ owner_id: tenant.ownerId }]);
    expect(await dormant()).not.toContainEqual(expect.objectContaining({ key_id: key.id }));
    expect(outcome(await tenant.admin(`POST /v1/admin/keys/${key.id}/rotate`))).toBe('409 CONFLICT');
    expect(outcome(await key.call('GET /v1/admin/keys'))).toBe('403 MEMBERSHIP_REVOKED');
  });

  test('who rejoin do not get their keys back', async () => {
    const tenant = await app.tenant();
    const second = await tenant.key(['admin'], { owner_id: (await tenant.service('owner')).id });
    ok(await second.call(`DELETE /v1/admin/members/${tenant.ownerId}`));
    ok(await second.call(ADD, { email: 'owner@example.com', role: 'owner' }));
    expect(outcome(await tenant.admin('GET /v1/admin/keys'))).toBe('403 MEMBERSHIP_REVOKED');
  });

  test('only an owner makes, changes or removes an owner', async () => {
    const tenant = await app.tenant();
    const self = await tenant.service('admin');
    const { call } = await tenant.key(['admin'], { owner_id: self.id });
    const replies = [
      await call(ADD, { email: 'new@example.com', role: 'owner' }),
      await call(`PATCH /v1/admin/members/${self.id}`, { role: 'owner' }),
      await call(`PATCH /v1/admin/members/${tenant.ownerId}`, { attributes: {} }),
      await call(`DELETE /v1/admin/members/${tenant.ownerId}`),
    ];
    expect(replies.map(outcome)).toEqual(Array(4).fill('403 ROLE_NOT_ALLOWED'));
  });

  test('the last owner stays, even when the last two step down together', async () => {
    const tenant = await app.tenant();
    const first = `/v1/admin/members/${tenant.ownerId}`;
    expect(outcome(await tenant.admin(`DELETE ${first}`))).toBe('409 CONFLICT');
    expect(outcome(await tenant.admin(`PATCH ${first}`, { role: 'admin' }))).toBe('409 CONFLICT');

    const other = await tenant.service('owner');
    const { call } = await tenant.key(['admin'], { owner_id: other.id });
    const replies = await Promise.all([
      tenant.admin(`PATCH ${first}`, { role: 'admin' }),
      call(`DELETE /v1/admin/members/${other.id}`),
    ]);
    expect(replies.map(outcome).filter((each) => each === '409 CONFLICT')).toHaveLength(1);
    expect(ok(await tenant.admin('GET /v1/admin/members')).data.filter(({ role }) => role === 'owner')).toHaveLength(1);
  });
});

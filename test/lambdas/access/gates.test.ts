import { setTimeout as sleep } from 'node:timers/promises';
import { crc32 } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { updateTenant } from '../../../lambdas/access/operator.ts';
import { reportPolicy, startApp } from '../../support/app.ts';
import { enabled, ok, outcome } from '../../support/client.ts';
import { quietWindow } from '../../support/clock.ts';
import { barrier } from '../../support/tap.ts';

const app = await startApp();
const WINDOW = quietWindow(86_400);
const LIST = 'GET /v1/reports';
const withChecksum = (random) => `slg_${random}${crc32(random).toString(16).padStart(8, '0')}`;

test('the first gate that fails answers, and the log names it', async () => {
  const tenant = await app.tenant();
  const owner = await tenant.service('member');
  const key = await tenant.key(['read'], { owner_id: owner.id, allowed_ips: ['203.0.113.0/24'] });
  const seen = [];
  const attempt = async (policy, caller = key) => {
    await tenant.setPolicy(policy);
    const reply = await caller.call('GET /v1/reports?case_notes=x');
    seen.push(`${outcome(reply)} ${(await tenant.logRow(reply)).gate}`);
  };
  const on = { api_enabled: true, allowed_roles: ['member'], scopes: ['read'] };
  const local = await tenant.key(['read'], { owner_id: owner.id, allowed_ips: ['127.0.0.0/8'] });
  const onlyOne = { requests: 1, window_seconds: WINDOW };

  await attempt({});
  await attempt({ api_enabled: true });
  await attempt({ ...on, scopes: [] });
  await attempt(on);
  await attempt({ ...on, rate_limit: onlyOne }, local);
  await attempt({ ...on, rate_limit: onlyOne }, local);
  await attempt({ ...on, endpoints: enabled(LIST) }, local);
  ok(await tenant.admin(`DELETE /v1/admin/members/${owner.id}`));
  await attempt({});
  await attempt({ api_enabled: true });
  ok(await tenant.admin(`DELETE /v1/admin/keys/${key.id}`));
  await attempt({});

  expect(seen).toEqual([
    '403 API_DISABLED organization',
    '403 ROLE_NOT_ALLOWED role',
    '403 SCOPE_NOT_ALLOWED scope',
    '403 IP_NOT_ALLOWED address',
    '403 ENDPOINT_NOT_ENABLED endpoint',
    '429 RATE_LIMITED rate_limit',
    '400 INVALID_FIELD fields',
    '403 API_DISABLED organization',
    '403 MEMBERSHIP_REVOKED membership',
    '401 INVALID_API_KEY authentication',
  ]);
});

describe('credentials', async () => {
  const tenant = await app.tenant(reportPolicy());
  const good = tenant.adminKey;
  const flipped = good.slice(0, -1) + (good.endsWith('0') ? '1' : '0');

  test.each([
    ['a bearer key', { authorization: `Bearer ${good}` }, '200'],
    ['the scheme in any case', { authorization: `bearer  ${good}` }, '200'],
    ['X-API-Key', { 'X-API-Key': good }, '200'],
    ['X-API-Key beside other authorization', { authorization: 'Basic eDp5', 'x-api-key': good }, '200'],
    [
      'a bad bearer key beside a good X-API-Key',
      { authorization: 'Bearer slg_x', 'x-api-key': good },
      '401 INVALID_API_KEY',
    ],
    ['nothing', {}, '401 UNAUTHORIZED'],
    ['empty headers', { authorization: '', 'x-api-key': '' }, '401 UNAUTHORIZED'],
    ['another scheme', { authorization: 'Basic eDp5' }, '401 INVALID_API_KEY'],
    ['a wrong checksum', { authorization: `Bearer ${flipped}` }, '401 INVALID_API_KEY'],
    ['a key that was never made', { authorization: `Bearer ${withChecksum('a'.repeat(64))}` }, '401 INVALID_API_KEY'],
  ])('%s', async (_, headers, expected) => {
    expect(outcome(await app.client()(LIST, undefined, headers))).toBe(expected);
  });

  test('a key is slg_, 64 hex characters and their CRC-32', () => {
    expect(good).toMatch(/^slg_[0-9a-f]{72}$/);
    expect(good).toBe(withChecksum(good.slice(4, 68)));
  });

  test('a wrong checksum costs no read', async () => {
    const actions = [];
    await app.tap.during(
      ({ action }) => void actions.push(action),
      () => app.client(flipped)(LIST),
    );
    expect(actions.filter((action) => action.includes('Get'))).toEqual([]);
    expect(actions).toContain('PutRecordBatch');
  });

  test('a warm key stops at its expiry', async () => {
    const expiry = Date.now() + 2500;
    const key = await tenant.key(['read'], { expires_at: new Date(expiry).toISOString() });
    expect(outcome(await key.call(LIST))).toBe('200');
    await sleep(expiry - Date.now() + 5);
    const late = await key.call(LIST);
    expect(outcome(late)).toBe('401 INVALID_API_KEY');
    expect(await tenant.logRow(late)).toMatchObject({ key_id: key.id, actor_id: tenant.ownerId });
    expect(ok(await tenant.admin(`GET /v1/admin/keys/${key.id}`)).data.status).toBe('expired');
  });

  test('read and write do not imply each other', async () => {
    expect(outcome(await (await tenant.key(['write'])).call(LIST))).toBe('403 SCOPE_NOT_ALLOWED');
    expect(outcome(await (await tenant.key(['read'])).call('POST /v1/reports', {}))).toBe('403 SCOPE_NOT_ALLOWED');
    expect(outcome(await (await tenant.key(['admin'])).call(LIST))).toBe('403 SCOPE_NOT_ALLOWED');
  });

  test('HEAD follows GET, and lets nothing out', async () => {
    ok(await tenant.admin('POST /v1/reports', { codename: 'Heron' }));
    const reply = await tenant.admin('HEAD /v1/reports');
    expect([reply.status, reply.text]).toEqual([200, '']);
    expect(await tenant.logRow(reply)).toMatchObject({ method: 'HEAD', endpoint: LIST, record_ids: [], fields: [] });
    expect((await tenant.admin('HEAD /v1/themes')).status).toBe(403);
  });

  test('a method override is judged as the method it names', async () => {
    const { id } = ok(await tenant.admin('POST /v1/reports', { codename: 'Heron' })).data;
    const reader = await tenant.key(['read']);
    await reader.call(`GET /v1/reports/${id}`, undefined, { 'x-http-method-override': 'DELETE' });
    const disguised = await reader.call(`POST /v1/reports/${id}`, undefined, { 'x-http-method-override': 'DELETE' });
    expect(outcome(disguised)).toBe('403 SCOPE_NOT_ALLOWED');
    expect(outcome(await reader.call(`GET /v1/reports/${id}`))).toBe('200');
  });
});

test("a key holds only what its owner's role holds now", async () => {
  const tenant = await app.tenant({ ...reportPolicy(), allowed_roles: ['admin', 'member', 'contractor'] });
  const owner = await tenant.service('admin');
  const { call } = await tenant.key(['read', 'write', 'admin'], { owner_id: owner.id });
  const statusesAs = async (role) => {
    ok(await tenant.admin(`PATCH /v1/admin/members/${owner.id}`, { role }));
    const replies = [
      await call(LIST),
      await call('POST /v1/reports', { codename: 'x' }),
      await call('GET /v1/admin/keys'),
    ];
    return replies.map(({ status }) => status);
  };
  expect(await statusesAs('admin')).toEqual([200, 201, 200]);
  expect(await statusesAs('member')).toEqual([200, 201, 403]);
  expect(await statusesAs('contractor')).toEqual([200, 403, 403]);
});

test('a feature opens and shuts its routes on the next request', async () => {
  const tenant = await app.tenant({ api_enabled: true, scopes: ['read'], endpoints: enabled('GET /v1/subthemes') });
  expect(outcome(await tenant.admin('GET /v1/subthemes'))).toBe('403 API_DISABLED');
  await updateTenant(app.runtime.cloud, tenant.id, { addFeatures: ['subthemes'] });
  expect(outcome(await tenant.admin('GET /v1/subthemes'))).toBe('200');
  await updateTenant(app.runtime.cloud, tenant.id, { removeFeatures: ['subthemes'] });
  expect(outcome(await tenant.admin('GET /v1/subthemes'))).toBe('403 API_DISABLED');
});

describe('the rate limit', () => {
  const limited = { ...reportPolicy(), rate_limit: { requests: 5, window_seconds: WINDOW } };

  test('admits exactly its number under a burst, for each key', async () => {
    const tenant = await app.tenant(limited);
    const key = await tenant.key(['read']);
    const other = await tenant.key(['read']);
    const replies = await Promise.all(Array.from({ length: 12 }, () => key.call(LIST)));
    const served = replies.filter(({ status }) => status === 200);
    expect(served.map(({ headers }) => headers['x-ratelimit-remaining']).sort()).toEqual(['0', '1', '2', '3', '4']);

    const { headers } = replies.find(({ status }) => status === 429);
    const reset = Math.ceil(Date.now() / 1000 / WINDOW) * WINDOW;
    expect(headers).toMatchObject({ 'x-ratelimit-limit': '5', 'x-ratelimit-reset': String(reset) });
    expect(Math.abs(Date.now() / 1000 + Number(headers['retry-after']) - reset)).toBeLessThan(30);
    expect(outcome(await other.call(LIST))).toBe('200');
  });

  describe('is counted while the record is read', () => {
    const isCount = ({ action }) => action === 'UpdateItem';
    const isRead = ({ action, body }) => action === 'GetItem' && body.includes('"Report#');
    const withReport = async (policy) => {
      const tenant = await app.tenant(reportPolicy());
      const { id } = ok(await tenant.admin('POST /v1/reports', { codename: 'Heron' })).data;
      await tenant.setPolicy(policy);
      // The relay reads the new record too.
      await app.idle();
      return { tenant, key: await tenant.key(['read']), route: `GET /v1/reports/${id}` };
    };

    test('and the record is withheld if the count says so, or fails', async () => {
      const { tenant, key, route } = await withReport(limited);
      const answerWith = (verdict) => {
        const read = barrier();
        const countLast = async (call) => {
          if (isRead(call)) void read.hold();
          if (isCount(call)) return read.reached.then(() => verdict);
        };
        return app.tap.during(countLast, () => key.call(route));
      };
      expect(ok(await answerWith(undefined)).data.codename).toBe('Heron');
      const replies = [await answerWith('fail'), await answerWith({ reply: { Attributes: { tally: { N: '6' } } } })];
      expect(replies.map(outcome)).toEqual(['503 UNAVAILABLE', '429 RATE_LIMITED']);
      for (const reply of replies) {
        expect([reply.text.includes('Heron'), reply.headers.etag]).toEqual([false, undefined]);
        expect(await tenant.logRow(reply)).toMatchObject({ record_ids: [], fields: [] });
      }
    });

    test.each([
      ['a key that has used up its limit', limited, 5, '429 RATE_LIMITED'],
      ['a closed endpoint', { ...limited, endpoints: {} }, 0, '403 ENDPOINT_NOT_ENABLED'],
      [
        'an unsigned request',
        { ...limited, endpoints: { 'GET /v1/reports/{id}': { enabled: true, require_signature: true } } },
        0,
        '401 INVALID_SIGNATURE',
      ],
    ])('but not for %s', async (_, policy, expectedReads, last) => {
      const { key, route } = await withReport(policy);
      const [reads, outcomes] = [[], []];
      await app.tap.during(
        (call) => void (isRead(call) && reads.push(call)),
        async () => {
          for (let count = 0; count < (expectedReads ? 8 : 1); count++) outcomes.push(outcome(await key.call(route)));
        },
      );
      expect([reads.length, outcomes.at(-1)]).toEqual([expectedReads, last]);
    });
  });

  test('never keeps an admin from the admin routes', async () => {
    const tenant = await app.tenant(limited);
    for (let count = 0; count < 5; count++) await tenant.admin(LIST);
    expect(outcome(await tenant.admin(LIST))).toBe('429 RATE_LIMITED');
    await tenant.setPolicy({ allowed_roles: [] });
    expect(outcome(await tenant.admin('GET /v1/admin/policy'))).toBe('200');
    expect(outcome(await tenant.admin('GET /v1/me'))).toBe('200');
  });
});

describe('odd paths reach no handler that the key lacks', async () => {
  const tenant = await app.tenant(reportPolicy());

  test.each([
    ['GET /v1/reports/..%2Fthemes', '404 NOT_FOUND'],
    ['GET /v1/reports/%2e%2e/themes', '404 NOT_FOUND'],
    ['GET /v1/reports/../themes', '404 NOT_FOUND'],
    ['GET /v1//themes', '404 NOT_FOUND'],
    ['GET /v1/reports-export', '404 NOT_FOUND'],
    ['GET /V1/THEMES', '404 NOT_FOUND'],
    ['GET /', '404 NOT_FOUND'],
    ['GET /v1/nothing?a=1&a=2', '404 NOT_FOUND'],
    ['GET /v1/reports/%00', '404 NOT_FOUND'],
    [`GET /v1/reports/${'a'.repeat(1200)}`, '404 NOT_FOUND'],
    [`GET /v1/admin/keys/${'a'.repeat(1200)}`, '404 NOT_FOUND'],
    ['GET /v1/themes/', '403 ENDPOINT_NOT_ENABLED'],
    ['GET /v1/reports/%ff', '400 INVALID_REQUEST'],
    ['GET /v1/reports/%', '400 INVALID_REQUEST'],
    ['PUT /v1/reports', '405 METHOD_NOT_ALLOWED'],
  ])('%s', async (route, expected) => {
    expect(outcome(await tenant.admin(route))).toBe(expected);
  });

  test('a 405 lists the methods that the path takes', async () => {
    expect((await tenant.admin('POST /v1/reports/x')).headers.allow).toBe('GET, HEAD, PATCH, DELETE');
  });
});

import { describe, expect, test } from 'vitest';
import { Table } from '../../../lambdas/aws/dynamodb/table.ts';
import { sha256 } from '../../../lambdas/base/ids.ts';
import { reportPolicy, startApp } from '../../support/app.ts';
import { enabled, jsonLines, ok, outcome } from '../../support/client.ts';
import { barrier, everyTryOfFirst, once, writesReport } from '../../support/tap.ts';

const app = await startApp();
const CREATE = 'POST /v1/reports';
const KEY = { 'idempotency-key': 'one' };
const policy = reportPolicy({
  Report: {
    fields: ['id', 'codename', 'status', 'case_notes'],
    writable: ['codename', 'status', 'case_notes', 'contacts', 'consent'],
    associations: enabled('contacts'),
  },
  Contact: { fields: ['name'] },
});
const storesOutcome = ({ action, body }) => action === 'PutItem' && body.includes('"outcome":{"S"');

async function setUp() {
  const tenant = await app.tenant(policy);
  const { call, id } = await tenant.key(['read', 'write']);
  const table = new Table(app.runtime.cloud, 'activity');
  const claim = () => table.get({ pk: `CLAIM#${id}#${sha256('one')}`, sk: 'CLAIM' });
  return {
    tenant,
    call,
    claim,
    /** Stands in for the passing of time. */
    async lapse(deadline) {
      const { key, value } = await claim();
      await table.put(key, { ...value, [deadline]: Date.now() - 1 });
    },
    all: async () => ok(await call('GET /v1/reports?limit=200')).data,
  };
}

test('a key is required for writes, and for nothing else', async () => {
  const { call, tenant } = await setUp();
  const none = { 'idempotency-key': null };
  for (const route of [CREATE, 'PATCH /v1/reports/x', 'DELETE /v1/reports/x']) {
    expect(outcome(await call(route, { codename: 'x' }, none))).toBe('400 IDEMPOTENCY_KEY_REQUIRED');
  }
  expect(outcome(await call(CREATE, { codename: 'x' }, { 'idempotency-key': 'k'.repeat(256) }))).toBe(
    '400 INVALID_REQUEST',
  );
  expect(outcome(await call(CREATE, { codename: 'x' }, { 'idempotency-key': 'k'.repeat(255) }))).toBe('201');
  expect(outcome(await tenant.admin('PUT /v1/admin/policy', policy, none))).toBe('200');
});

describe('the same request again', () => {
  test('gets the first result, however its JSON is spelt', async () => {
    const { call, all } = await setUp();
    const first = await call(CREATE, { codename: 'Heron', status: 'new' }, KEY);
    ok(await call(`PATCH /v1/reports/${first.json.data.id}`, { status: 'closed' }));
    const again = await call(CREATE, Buffer.from('{ "status": "new", "codename": "Heron" }'), {
      'idempotency-key': '"one"',
    });
    expect([again.status, again.json, again.headers.etag]).toEqual([201, first.json, first.headers.etag]);
    expect([first, again].map(({ headers }) => headers['idempotent-replayed'])).toEqual([undefined, 'true']);
    expect(await all()).toHaveLength(1);
  });

  test("is filtered by today's policy, and still passes the gates", async () => {
    const { call, tenant } = await setUp();
    const body = { codename: 'Heron', status: 'closed' };
    const { id } = ok(await call(CREATE, body, KEY)).data;
    await tenant.setPolicy(reportPolicy({ Report: { fields: ['id', 'codename'] } }));
    expect(ok(await call(CREATE, body, KEY)).data).toEqual({ id, codename: 'Heron' });
    await tenant.setPolicy({ ...policy, endpoints: {} });
    expect(outcome(await call(CREATE, body, KEY))).toBe('403 ENDPOINT_NOT_ENABLED');
  });

  test('takes what is sensitive from the live record, and keeps no copy', async () => {
    const { call, claim } = await setUp();
    const shown = { codename: 'Heron', case_notes: 'Private', contacts: [{ name: 'Contact 1' }] };
    const body = { ...shown, consent: { share_identity: true } };
    const { id } = ok(await call(CREATE, body, KEY)).data;
    expect(JSON.stringify(await claim())).toContain('Heron');
    expect(JSON.stringify(await claim())).not.toMatch(/Private|Contact 1/);

    ok(await call(`PATCH /v1/reports/${id}`, { case_notes: 'Newer' }));
    expect(ok(await call(CREATE, body, KEY)).data).toEqual({ ...shown, id, status: 'new', case_notes: 'Newer' });
    ok(await call(`DELETE /v1/reports/${id}`));
    expect(ok(await call(CREATE, body, KEY)).data).toEqual({ id });
  });

  test('gets the first outcome of a delete, and of a failure', async () => {
    const { call } = await setUp();
    const remove = `DELETE /v1/reports/${ok(await call(CREATE, { codename: 'x' })).data.id}`;
    const twice = async (key) => [await call(remove, undefined, key), await call(remove, undefined, key)];
    expect((await twice(KEY)).map(outcome)).toEqual(['204', '204']);
    const [, replayed] = await twice({ 'idempotency-key': 'two' });
    expect([outcome(replayed), replayed.headers['idempotent-replayed']]).toEqual(['404 NOT_FOUND', 'true']);
  });

  test('is a new request after 24 hours', async () => {
    const { call, claim, lapse, all } = await setUp();
    ok(await call(CREATE, { codename: 'a' }, KEY));
    expect(((await claim()).value.expires_at - Date.now()) / 3_600_000).toBeCloseTo(24, 1);
    await lapse('expires_at');
    ok(await call(CREATE, { codename: 'b' }, KEY));
    expect(await all()).toHaveLength(2);
  });
});

test('a key belongs to one credential and one request', async () => {
  const { call, tenant } = await setUp();
  const mine = ok(await call(CREATE, { codename: 'x' }, KEY)).data.id;
  const theirs = ok(await tenant.admin(CREATE, { codename: 'x' }, KEY)).data.id;
  expect(mine).not.toBe(theirs);
  expect(outcome(await call(CREATE, { codename: 'y' }, KEY))).toBe('422 IDEMPOTENCY_KEY_REUSED');
  ok(await call(`PATCH /v1/reports/${mine}`, {}, { 'idempotency-key': 'two' }));
  expect(outcome(await call(`PATCH /v1/reports/${theirs}`, {}, { 'idempotency-key': 'two' }))).toBe(
    '422 IDEMPOTENCY_KEY_REUSED',
  );
});

test('invalid input does not use a key up', async () => {
  const { call } = await setUp();
  expect(outcome(await call(CREATE, { codename: 5 }, KEY))).toBe('400 INVALID_REQUEST');
  expect(outcome(await call(CREATE, { codename: 'x' }, KEY))).toBe('201');
});

describe('while the first is running', () => {
  test('twenty copies get 409, and there is one write', async () => {
    const { call, all } = await setUp();
    const gate = barrier();
    // The relay's writes for earlier tests must not be the ones that are held.
    await app.idle();
    await app.tap.during(everyTryOfFirst(writesReport, gate.hold), async () => {
      const first = call(CREATE, { codename: 'x' }, KEY);
      await gate.reached;
      const copies = await Promise.all(Array.from({ length: 20 }, () => call(CREATE, { codename: 'x' }, KEY)));
      gate.release();
      expect(copies.map(outcome)).toEqual(Array(20).fill('409 IDEMPOTENCY_IN_PROGRESS'));
      expect(outcome(await first)).toBe('201');
    });
    expect(await all()).toHaveLength(1);
  });

  test('and its lock has lapsed, a retry takes over and the old holder cannot commit', async () => {
    const { call, all, lapse } = await setUp();
    const gate = barrier();
    await app.tap.during(everyTryOfFirst(writesReport, gate.hold), async () => {
      const stalled = call(CREATE, { codename: 'x' }, KEY);
      await gate.reached;
      await lapse('locked_until');
      const { id } = ok(await call(CREATE, { codename: 'x' }, KEY)).data;
      ok(await call(`PATCH /v1/reports/${id}`, { status: 'closed' }));
      gate.release();
      expect(outcome(await stalled)).toBe('409 IDEMPOTENCY_IN_PROGRESS');
    });
    expect(await all()).toMatchObject([{ status: 'closed' }]);
  });
});

describe('after a fault', () => {
  test('a write whose reply was lost counts once', async () => {
    const { call, all } = await setUp();
    const lossy = (route, body, headers) =>
      app.tap.during(
        once(writesReport, () => 'lose'),
        () => call(route, body, headers),
      );
    const created = await lossy(CREATE, { codename: 'x' });
    await app.idle();
    const changed = await lossy(
      `PATCH /v1/reports/${ok(created).data.id}`,
      { status: 'closed' },
      { 'if-match': created.headers.etag },
    );
    expect(outcome(changed)).toBe('200');
    expect(await all()).toMatchObject([{ status: 'closed' }]);
  });

  test('a change that was made but not noted is not made again over a later one', async () => {
    const { call, all, lapse } = await setUp();
    const patch = `PATCH /v1/reports/${ok(await call(CREATE, { codename: 'x' })).data.id}`;
    ok(
      await app.tap.during(
        once(storesOutcome, () => 'fail'),
        () => call(patch, { codename: 'first' }, KEY),
      ),
    );
    ok(await call(patch, { codename: 'second' }));
    await lapse('locked_until');
    ok(await call(patch, { codename: 'first' }, KEY));
    expect(await all()).toMatchObject([{ codename: 'second' }]);
  });

  test('an import that stopped half-way is finished by its retry, without doubles', async () => {
    const { tenant, all } = await setUp();
    const lines = jsonLines(Array.from({ length: 100 }, (_, n) => ({ codename: `r${n}` })));
    const run = () => tenant.admin('POST /v1/admin/records/Report', lines, KEY);
    const broken = await app.tap.during(
      (call) => (writesReport(call) && call.body.includes('r40') ? 'fail' : undefined),
      run,
    );
    expect(outcome(broken)).toBe('503 UNAVAILABLE');
    expect((await all()).length).toBeGreaterThan(0);
    const { ids } = ok(await run()).data;
    expect((await all()).map(({ id }) => id)).toEqual(ids.toReversed());
    expect(ids).toHaveLength(100);
  });
});

import { afterEach, describe, expect, test, vi } from 'vitest';
import { organizationItemKey } from '../../../lambdas/access/items.ts';
import { Table } from '../../../lambdas/aws/dynamodb/table.ts';
import { DAY_MS } from '../../../lambdas/base/calendar.ts';
import { decodeFeedPosition, encodeFeedPosition } from '../../../lambdas/records/feed-position.ts';
import { RecordStore } from '../../../lambdas/records/record-store.ts';
import { reportPolicy, startApp, type Tenant } from '../../support/app.ts';
import { enabled, fetchAllPages, jsonLines, ok, outcome } from '../../support/client.ts';
import { Follower } from '../../support/follower.ts';
import { findItemsContaining } from '../../support/items.ts';
import { type AwsCall, barrier, everyTryOfFirst } from '../../support/tap.ts';

const app = await startApp();
const FEED = 'GET /v1/reports/changes';
const writable = ['codename', 'status', 'report_type', 'reporter_name', 'consent'];
const base = reportPolicy({ Report: { fields: ['id', 'updated_at', ...writable], writable } });
const onlyType = (type: string) => ({ record_access: { Report: { report_type: [type] } } });
const policy = {
  ...base,
  endpoints: { ...base.endpoints, ...enabled(FEED) },
  profiles: { safety: onlyType('safety') },
};

afterEach(() => vi.useRealTimers());

const create = async (tenant: Tenant, fields: object = {}): Promise<string> =>
  ok(await tenant.admin('POST /v1/reports', { codename: 'Heron', ...fields })).data.id;
const patch = async (tenant: Tenant, id: string, fields: object) =>
  ok(await tenant.admin(`PATCH /v1/reports/${id}`, fields)).data;
const importLines = async (tenant: Tenant, lines: object[]): Promise<string[]> =>
  ok(await tenant.admin('POST /v1/admin/records/Report', jsonLines(lines))).data.ids;
const named = (count: number) => Array.from({ length: count }, (_, index) => ({ codename: `Report ${index}` }));

/** Waits for the relay, and returns what a follower is told, such as `delete rec_…`. */
async function poll(follower: Follower): Promise<string[]> {
  await app.idle();
  return (await follower.catchUp()).map(({ op, id }) => `${op} ${id}`);
}

async function follow(call: Tenant['admin']): Promise<Follower> {
  const follower = new Follower(call);
  await poll(follower);
  return follower;
}

async function expectCopyOfList(follower: Follower): Promise<void> {
  await poll(follower);
  const listed = (await fetchAllPages(follower.call, 'GET /v1/reports?limit=200')).flat();
  expect(follower.copy).toEqual(new Map(listed.map((record) => [record.id, record])));
}

/** Stores a record as the release did, which had no feed. */
async function storeOlderRecord(tenant: Tenant, daysAgo: number, fields: object = {}): Promise<string> {
  const { secret } = (await new Table(app.runtime.cloud, 'control').get(organizationItemKey(tenant.id))).value;
  const writeId = (Date.now() - daysAgo * DAY_MS).toString(16).padStart(12, '0').padEnd(28, '0');
  const store = new RecordStore(app.runtime.cloud, { id: tenant.id, secret }, 'Report');
  return (await store.create({ codename: 'Older', ...fields }, writeId)).id;
}

async function recordCalls(work: () => Promise<unknown>): Promise<AwsCall[]> {
  const calls: AwsCall[] = [];
  await app.tap.during((call) => void calls.push(call), work);
  return calls;
}

describe('a follower', () => {
  test('gets every present record, then writes, imports, withdrawn consent and deletes', async () => {
    const tenant = await app.tenant(policy);
    const older = await storeOlderRecord(tenant, 3);
    const id = await create(tenant, { reporter_name: 'Reporter 1', consent: { share_identity: true } });
    const follower = await follow(tenant.admin);
    expect([...follower.copy.keys()]).toEqual([id, older]);
    expect(await follower.readPage()).toEqual({
      data: [],
      pagination: { next_cursor: expect.any(String), has_more: false },
    });

    const withdrawn = await patch(tenant, id, { consent: { share_identity: false } });
    await app.idle();
    ok(await tenant.admin(`DELETE /v1/reports/${older}`));
    await app.idle();
    const reply = await follower.ask();
    expect(withdrawn).not.toHaveProperty('reporter_name');
    expect(reply.json.data).toEqual([
      { op: 'upsert', id, record: withdrawn },
      { op: 'delete', id: older },
    ]);
    expect(await tenant.logRow(reply)).toMatchObject({
      endpoint: FEED,
      record_ids: [id, older],
      fields: ['id', 'codename', 'status', 'consent', 'updated_at'],
    });
    await expectCopyOfList(follower);

    // Consent withholds this value, so only `updated_at` changes for the follower.
    await patch(tenant, id, { reporter_name: 'Reporter 2' });
    await importLines(tenant, named(30));
    await expectCopyOfList(follower);
    expect(follower.copy.size).toBe(31);
  });

  test('misses nothing that changes while it is reading the present records, in small pages', async () => {
    const tenant = await app.tenant(policy);
    const ids = await importLines(tenant, named(5));
    await app.idle();
    const follower = new Follower(tenant.admin, `${FEED}?limit=2`);
    expect((await follower.readPage()).pagination.has_more).toBe(true);
    await patch(tenant, ids[4], { status: 'closed' });
    for (const id of [ids[3], ids[0]]) ok(await tenant.admin(`DELETE /v1/reports/${id}`));
    await importLines(tenant, named(5));
    await expectCopyOfList(follower);
    expect(follower.copy.size).toBe(8);
  });

  test('gets a write that commits after a later one has been read', async () => {
    const tenant = await app.tenant(policy);
    const follower = await follow(tenant.admin);
    const slow = barrier();
    const isSlowWrite = ({ action, body }: AwsCall) => action === 'PutItem' && /"document".*Slow/.test(body);
    await app.tap.during(everyTryOfFirst(isSlowWrite, slow.hold), async () => {
      const late = create(tenant, { codename: 'Slow' });
      await slow.reached;
      const quick = await create(tenant);
      expect(await poll(follower)).toEqual([`upsert ${quick}`]);
      slow.release();
      const id = await late;
      expect(await poll(follower)).toEqual([`upsert ${id}`]);
    });
  });

  test('gets a write whose queue message was lost, after the sweep', async () => {
    const tenant = await app.tenant(policy);
    const follower = await follow(tenant.admin);
    const noMessages = ({ action }: AwsCall) => (action === 'SendMessage' ? 'fail' : undefined);
    const id = await app.tap.during(noMessages, () => create(tenant));
    expect(await poll(follower)).toEqual([]);
    await app.runtime.invoke('SweepWebhooks', {});
    expect(await poll(follower)).toEqual([`upsert ${id}`]);
  });

  test('pays one read of the change log for a quiet poll, and reads no record', async () => {
    const tenant = await app.tenant(policy);
    await importLines(tenant, named(3));
    const follower = await follow(tenant.admin);
    const calls = (await recordCalls(() => follower.readPage())).filter(({ body }) => body.includes('Report#'));
    expect(calls).toMatchObject([{ action: 'Query', body: expect.stringContaining('#CHANGES') }]);
  });

  test('is told of a record as soon as it expires, and must start again if retention grows', async () => {
    const tenant = await app.tenant(policy);
    const [oldest, old] = [await storeOlderRecord(tenant, 9), await storeOlderRecord(tenant, 5)];
    const keepFor = (days: number) => tenant.setPolicy({ ...policy, retention: { Report: { days } } });
    const early = await follow(tenant.admin);
    const absent = await follow(tenant.admin);
    await keepFor(7);
    expect(await poll(early)).toEqual([`delete ${oldest}`]);
    expect(await poll(early)).toEqual([]);

    const late = await follow(tenant.admin);
    await keepFor(3);
    await app.runtime.invoke('ApplyRetention', {});
    expect(await poll(late)).toEqual([`delete ${old}`]);
    expect(await poll(absent)).toEqual([`delete ${oldest}`, `delete ${old}`]);
    await keepFor(4);
    expect(outcome(await late.ask())).toBe('410 RESYNC_REQUIRED');
  });
});

test('a write to a resource without a feed stores its record and nothing more', async () => {
  const tenant = await app.tenant({
    ...base,
    endpoints: enabled('POST /v1/build/initiatives'),
    schemas: { Initiative: { fields: ['id', 'title'] } },
  });
  await app.idle();
  const calls = await recordCalls(async () => ok(await tenant.admin('POST /v1/build/initiatives', { title: 'A' })));
  const aboutRecords = calls.filter(({ service, body }) => service === 'sqs' || /"(Initiative|OUTBOX)#/.test(body));
  expect(aboutRecords).toMatchObject([{ action: 'PutItem', body: expect.not.stringContaining('marks') }]);
});

describe('under a row rule', () => {
  test('a record that leaves is a delete, and no other record is named or hinted at', async () => {
    const tenant = await app.tenant(policy);
    const { call } = await tenant.key(['read'], { profile: 'safety' });
    const leaving = await create(tenant, { report_type: 'safety' });
    const entering = await create(tenant, { report_type: 'fraud' });
    const hidden = await create(tenant, { report_type: 'fraud' });
    const follower = await follow(call);
    const { length } = follower.cursor;
    expect([...follower.copy.keys()]).toEqual([leaving]);

    await patch(tenant, leaving, { report_type: 'privacy' });
    await patch(tenant, entering, { report_type: 'safety' });
    expect((await poll(follower)).sort()).toEqual([`delete ${leaving}`, `upsert ${entering}`]);

    ok(await tenant.admin(`DELETE /v1/reports/${entering}`));
    await app.idle();
    await patch(tenant, hidden, { status: 'closed' });
    for (const id of [hidden, leaving]) ok(await tenant.admin(`DELETE /v1/reports/${id}`));
    await importLines(tenant, named(12));
    await app.idle();
    expect(ok(await call(`${FEED}?limit=1&cursor=${follower.cursor}`))).toEqual({
      data: [{ op: 'delete', id: entering }],
      pagination: { next_cursor: expect.stringMatching(`^.{${length}}$`), has_more: false },
    });
    const kept = await findItemsContaining(app, `Report#${tenant.id}`);
    expect(kept.filter((item) => /safety|fraud|privacy/.test(item))).toEqual([]);
  });

  test('a change to another profile does not matter, but a change while the rule was gone does', async () => {
    const tenant = await app.tenant(policy);
    const [first, second] = await importLines(tenant, [
      { codename: 'Heron', report_type: 'safety' },
      { codename: 'Kestrel', report_type: 'safety' },
    ]);
    const follower = await follow((await tenant.key(['read'], { profile: 'safety' })).call);
    await patch(tenant, first, { report_type: 'fraud' });
    await tenant.setPolicy({ ...policy, profiles: { ...policy.profiles, fraud: onlyType('fraud') } });
    expect(await poll(follower)).toEqual([`delete ${first}`]);

    await tenant.setPolicy({ ...policy, profiles: { safety: onlyType('fraud') } });
    expect(outcome(await follower.ask())).toBe('410 RESYNC_REQUIRED');
    await patch(tenant, second, { report_type: 'fraud' });
    await tenant.setPolicy(policy);
    await app.idle();
    expect(outcome(await follower.ask())).toBe('410 RESYNC_REQUIRED');
  });
});

describe('the order by updated_at', () => {
  const listIds = async (tenant: Tenant, query: string) =>
    (await fetchAllPages(tenant.admin, `GET /v1/reports?${query}`)).flat().map(({ id }) => id);

  test('shows a write before the relay has run, and then keeps one entry for each record', async () => {
    const tenant = await app.tenant(policy);
    const [first, second, deleted] = [await create(tenant), await create(tenant), await create(tenant)];
    await app.idle();
    await app.tap.during(
      ({ action }) => (action === 'SendMessage' ? 'fail' : undefined),
      async () => {
        await Promise.all(['a', 'b', 'c'].map((codename) => patch(tenant, first, { codename })));
        ok(await tenant.admin(`DELETE /v1/reports/${deleted}`));
      },
    );
    expect(await listIds(tenant, 'sort=updated_at&limit=1')).toEqual([second, first]);
    await app.runtime.invoke('SweepWebhooks', {});
    await app.idle();
    expect(await findItemsContaining(app, `${tenant.id}#UPDATED`, 'rec_')).toHaveLength(2);
  });

  test('includes the records that are older than the feed', async () => {
    const tenant = await app.tenant(policy);
    const [oldest, old] = [await storeOlderRecord(tenant, 9), await storeOlderRecord(tenant, 5)];
    const recent = await create(tenant);
    await patch(tenant, oldest, { status: 'closed' });
    await app.idle();
    expect(await listIds(tenant, 'sort=updated_at&limit=1')).toEqual([old, recent, oldest]);
    expect(await listIds(tenant, 'sort=-updated_at&limit=2')).toEqual([oldest, recent, old]);
  });
});

describe('a cursor', () => {
  test('survives the rotation of its key, and is refused if it is damaged or foreign', async () => {
    const tenant = await app.tenant(policy);
    const key = await tenant.key(['read']);
    const follower = await follow(key.call);
    follower.call = app.client(ok(await tenant.admin(`POST /v1/admin/keys/${key.id}/rotate`, {})).data.key);
    const id = await create(tenant);
    expect(await poll(follower)).toEqual([`upsert ${id}`]);

    const other = await app.tenant(policy);
    const refused = [
      await other.admin(`${FEED}?cursor=${follower.cursor}`),
      await tenant.admin(`${FEED}?cursor=${follower.cursor.slice(4)}`),
      await tenant.admin(`GET /v1/reports?cursor=${follower.cursor}`),
    ];
    expect(refused.map(outcome)).toEqual(Array(3).fill('400 INVALID_REQUEST'));
  });

  test('lasts 30 days', () => {
    const view = { visibility: 'digest', migrations: 0, retentionDays: null };
    const position = { ...view, snapshot: null, expired: { from: 0 }, log: [7, 0], earliest: 0 } as const;
    vi.useFakeTimers({ toFake: ['Date'], now: Date.parse('2026-03-01T12:00:00Z') });
    const text = encodeFeedPosition(position);
    vi.setSystemTime('2026-03-31T12:00:00Z');
    expect(decodeFeedPosition(text, view)).toEqual(position);
    vi.setSystemTime('2026-03-31T12:00:01Z');
    expect(() => decodeFeedPosition(text, view)).toThrow(expect.objectContaining({ status: 410 }));
  });

  test('works only while the same fields are open', async () => {
    const tenant = await app.tenant(policy);
    const follower = await follow(tenant.admin);
    await tenant.setPolicy({ ...policy, schemas: { Report: { fields: ['id', 'codename'] } } });
    expect(outcome(await follower.ask())).toBe('410 RESYNC_REQUIRED');
  });

  test('is refused rather than skip an expired entry, and goes on after the whole log has expired', async () => {
    const tenant = await app.tenant(policy);
    const behind = await follow(tenant.admin);
    await create(tenant);
    const current = await follow(tenant.admin);
    const firstEntry = { pk: `Report#${tenant.id}#CHANGES`, sk: '1'.padStart(16, '0') };
    await new Table(app.runtime.cloud, 'records').delete(firstEntry);
    expect(outcome(await behind.ask())).toBe('410 RESYNC_REQUIRED');
    const id = await create(tenant);
    expect(await poll(current)).toEqual([`upsert ${id}`]);
  });
});

test('an agent goes on over MCP from a cursor that REST gave', async () => {
  const tenant = await app.tenant({ ...policy, endpoints: { ...policy.endpoints, ...enabled('POST /v1/mcp') } });
  const { cursor } = await follow(tenant.admin);
  const id = await create(tenant);
  await app.idle();
  const params = { name: 'list_Report_changes', arguments: { cursor } };
  const message = { jsonrpc: '2.0', id: 1, method: 'tools/call', params };
  const reply = await tenant.admin('POST /v1/mcp', message, { accept: 'application/json, text/event-stream' });
  const { result } = JSON.parse(/^data: (.*)$/m.exec(reply.text)[1]);
  expect(JSON.parse(result.content[0].text).data).toMatchObject([{ op: 'upsert', id }]);
  expect((await tenant.logRow(reply)).record_ids).toEqual([id]);
});

describe('the policy', () => {
  test('must open the route and the id, and a preview says the same', async () => {
    const tenant = await app.tenant(base);
    const { id: key_id, call } = await tenant.key(['read']);
    const preview = async () =>
      ok(await tenant.admin('POST /v1/admin/policy/preview', { endpoint: FEED, key_id })).data;
    const id = await create(tenant);
    expect(outcome(await call(FEED))).toBe('403 ENDPOINT_NOT_ENABLED');

    await tenant.setPolicy({ ...policy, schemas: { Report: { fields: ['codename'] } } });
    expect(outcome(await call(FEED))).toBe('400 INVALID_FIELD');
    expect(await preview()).toMatchObject({ allowed: false, refusal: { code: 'INVALID_FIELD' } });

    await tenant.setPolicy({ ...policy, schemas: { Report: { fields: ['id'] } } });
    expect(ok(await call(FEED)).data).toEqual([{ op: 'upsert', id, record: { id } }]);
    expect((await preview()).response.data).toEqual([{ op: 'upsert', id, record: { id } }]);
    const { responses } = ok(await call('GET /v1/openapi.json')).paths['/v1/reports/changes'].get;
    expect(responses).toHaveProperty('410');
    expect(JSON.stringify(responses[200])).toContain('#/components/schemas/Report');
  });
});

import { Webhook } from 'standardwebhooks';
import { describe, expect, test } from 'vitest';
import { organizationItemKey } from '../../../lambdas/access/items.ts';
import { Table } from '../../../lambdas/aws/dynamodb/table.ts';
import { RecordStore } from '../../../lambdas/records/record-store.ts';
import { DeliveryStore } from '../../../lambdas/webhooks/delivery-store.ts';
import { reportPolicy, startApp, type Tenant } from '../../support/app.ts';
import { enabled, fetchAllPages, jsonLines, ok, outcome } from '../../support/client.ts';
import { findItemsContaining } from '../../support/items.ts';
import { eventually } from '../../support/polling.ts';
import { allowLocalWebhooks, type Behaviour, startReceiver } from '../../support/receiver.ts';
import { type AwsCall, barrier, once } from '../../support/tap.ts';

allowLocalWebhooks();
const app = await startApp();
const sweep = () => app.runtime.invoke('SweepWebhooks', {});

const events = ['report.created', 'report.updated', 'report.deleted'];
const writable = ['codename', 'status', 'summary', 'case_notes', 'reporter_name', 'consent', 'contacts'];
const policy = {
  ...reportPolicy({
    Report: {
      fields: ['id', 'codename', 'status', 'reporter_name', 'case_notes'],
      writable,
      associations: enabled('contacts'),
    },
    Contact: { fields: ['name'], writable: ['name', 'phone'] },
  }),
  profiles: { narrow: { schemas: { Report: { fields: ['id', 'status', 'updated_at'] } } } },
};
const consent = { share_identity: true };

async function hook({ admin }: Tenant, settings: object = {}, behave?: Behaviour) {
  const { url, received } = await startReceiver(behave);
  const reply = await admin('POST /v1/admin/webhooks', { name: 'A hook', url, events, active: true, ...settings });
  const { id, secret } = ok(reply).data;
  const path = `/v1/admin/webhooks/${id}`;
  const deliveries = async () => (await fetchAllPages(admin, `GET ${path}/deliveries?limit=200`)).flat().reverse();
  /** Waits until there are this many deliveries and none is pending. */
  const settled = async (count: number) => {
    await eventually(async () => (await deliveries()).filter(({ status }) => status !== 'pending').length).toBe(count);
    return (await deliveries()).map(({ type, status, reason }) => `${type} ${reason ?? status}`);
  };
  return { id, secret, url, path, reply, received, deliveries, settled };
}

const create = async ({ admin }: Tenant, fields: object = {}): Promise<string> =>
  ok(await admin('POST /v1/reports', { codename: 'Heron', ...fields })).data.id;

async function backdated({ id }: Tenant, days: number, count: number, fields: object = {}): Promise<string[]> {
  const { secret } = (await new Table(app.runtime.cloud, 'control').get(organizationItemKey(id))).value;
  const writeId = (Date.now() - days * 86_400_000).toString(16).padStart(12, '0').padEnd(28, '0');
  const store = new RecordStore(app.runtime.cloud, { id, secret }, 'Report');
  const made = Array.from({ length: count }, (_, line) => store.create({ codename: 'Old', ...fields }, writeId, line));
  return (await Promise.all(made)).map((record) => record.id);
}

const putOf = (text: string) => (call: AwsCall) => call.action === 'PutItem' && call.body.includes(text);

describe('row rules', () => {
  const profiles = { closed: { record_access: { Report: { status: ['closed'] } } } };

  test('a record is created when it enters them and deleted when it leaves, and is otherwise never named', async () => {
    const tenant = await app.tenant({ ...policy, profiles });
    const { received, settled } = await hook(tenant, { profile: 'closed' });
    const never = await create(tenant);
    ok(await tenant.admin(`PATCH /v1/reports/${never}`, { codename: 'Stork' }));
    ok(await tenant.admin(`DELETE /v1/reports/${never}`));
    const id = await create(tenant);
    const changes = [{ status: 'closed' }, { codename: 'Stork' }, { status: 'new' }, { status: 'closed' }];
    for (const [index, change] of changes.entries()) {
      ok(await tenant.admin(`PATCH /v1/reports/${id}`, change));
      await settled(index + 1);
    }
    ok(await tenant.admin(`DELETE /v1/reports/${id}`));
    await app.idle();
    await settled(5);
    expect(received.map(({ type, data }) => [type, data])).toEqual([
      ['report.created', { id, codename: 'Heron', status: 'closed' }],
      ['report.updated', { id, codename: 'Stork', status: 'closed' }],
      ['report.deleted', { id }],
      ['report.created', { id, codename: 'Stork', status: 'closed' }],
      ['report.deleted', { id }],
    ]);
  });

  test('an event that is sent again does not contradict where the record is now', async () => {
    const tenant = await app.tenant({ ...policy, profiles });
    const { path, deliveries, settled } = await hook(tenant, { profile: 'closed' });
    const id = await create(tenant, { status: 'closed' });
    await settled(1);
    ok(await tenant.admin(`PATCH /v1/reports/${id}`, { status: 'new' }));
    await settled(2);
    const [created, deleted] = await deliveries();
    ok(await tenant.admin(`POST ${path}/deliveries/${created.id}/resend`));
    expect(await settled(3)).toContain('report.created record_gone');
    ok(await tenant.admin(`PATCH /v1/reports/${id}`, { status: 'closed' }));
    ok(await tenant.admin(`POST ${path}/deliveries/${deleted.id}/resend`));
    expect(await settled(5)).toContain('report.deleted nothing_visible');
  });
});

describe('destinations', async () => {
  const tenant = await app.tenant(policy);
  const { url } = await startReceiver();

  test.each([
    [{ url: 'hooks' }, 'url: Expected a URL'],
    [{ url: 'http://hooks.example/' }, 'url: It must start with https://'],
    [{ url: 'https://me:pw@hooks.example/' }, 'user name or password'],
    [{ url: 'https://0xa.1/' }, 'url: It must be a public address'],
    [{ events: ['report.made'] }, 'events.0: Expected one of report.created'],
    [{ headers: { 'Webhook-Id': 'x' } }, 'sets this header itself'],
    [{ headers: { 'X Y': 'x' } }, 'The name of a header'],
    [{ headers: { X: 'a\r\nHost: b' } }, 'one line of printable ASCII'],
    [{ headers: { X: 'a', x: 'b' } }, 'differ only in case'],
    [{ retry: { delays_seconds: [0] } }, 'retry.delays_seconds.0'],
    [{ profile: 'nobody' }, 'no profile "nobody"'],
  ])('%j is a 400 that says why', async (bad, why) => {
    const reply = await tenant.admin('POST /v1/admin/webhooks', { name: 'Bad', url, events, ...bad });
    expect([outcome(reply), reply.json.error.message]).toEqual(['400 INVALID_REQUEST', expect.stringContaining(why)]);
  });

  test('one is inactive until switched on, takes a test meanwhile, and gets nothing from before', async () => {
    const { path, received, settled } = await hook(tenant, { active: undefined });
    const calls: AwsCall[] = [];
    await app.tap.during(
      (call) => void calls.push(call),
      // Reports have a change feed, which uses the outbox too. Themes have none.
      async () => ok(await tenant.admin('POST /v1/admin/records/Theme', jsonLines([{ title: 'Safety' }]))),
    );
    expect(calls.filter((call) => putOf('OUTBOX#')(call) || call.body.includes('sluicegate-changes'))).toEqual([]);
    await create(tenant);
    expect(outcome(await tenant.admin(`POST ${path}/test`))).toBe('202');
    await settled(1);
    ok(await tenant.admin(`PATCH ${path}`, { active: true, events: ['report.deleted'] }));
    ok(await tenant.admin(`DELETE /v1/reports/${await create(tenant)}`));
    await settled(2);
    expect(received.map(({ type }) => type)).toEqual(['webhook.test', 'report.deleted']);
    ok(await tenant.admin(`DELETE ${path}`));
    expect(outcome(await tenant.admin(`GET ${path}/deliveries`))).toBe('404 NOT_FOUND');
  });

  test('the secret and the headers are sent, and are nowhere to be read', async () => {
    const { path, secret, reply, received, settled } = await hook(tenant, {
      active: false,
      headers: { 'X-Pass': 'opensesame' },
    });
    const shown = ok(await tenant.admin(`PATCH ${path}`, { headers: { 'x-pass': '[masked]', 'X-More': 'more' } })).data;
    expect([shown.headers, shown.secret]).toEqual([{ 'x-pass': '[masked]', 'X-More': '[masked]' }, undefined]);
    expect((await tenant.admin(`PATCH ${path}`, { url })).json.error.message).toContain('not sent to a new host');
    await tenant.admin(`GET /v1/reports?codename=${secret}`);
    ok(await tenant.admin(`POST ${path}/test`));
    await settled(1);
    expect(received[0].headers).toMatchObject({ 'x-pass': 'opensesame', 'x-more': 'more' });
    expect(JSON.parse((await tenant.logRow(reply)).body)).toMatchObject({ name: 'A hook', headers: '[masked]' });
    expect([
      ...(await findItemsContaining(app, 'opensesame')),
      ...(await findItemsContaining(app, secret.slice(6))),
    ]).toEqual([]);
  });

  test('after a rotation, the old secret signs for its grace period alone', async () => {
    const { path, secret: first, received, settled } = await hook(tenant, { active: false });
    const secrets = [first];
    for (const grace_seconds of [3600, 0]) {
      secrets.push(ok(await tenant.admin(`POST ${path}/rotate`, { grace_seconds })).data.secret);
      ok(await tenant.admin(`POST ${path}/test`));
      await settled(secrets.length - 1);
    }
    const verifies = (secret: string, { body, headers }: (typeof received)[0]) =>
      Promise.resolve()
        .then(() => new Webhook(secret).verify(body, headers))
        .then(Boolean, () => false);
    const verdicts = received.flatMap((each) => secrets.map((secret) => verifies(secret, each)));
    expect(await Promise.all(verdicts)).toEqual([true, true, false, false, false, true]);
  });

  test('a tenant has twenty at most, listed in pages', async () => {
    const { admin } = await app.tenant();
    const add = () => admin('POST /v1/admin/webhooks', { name: 'One of many', url, events });
    for (let n = 0; n < 20; n++) ok(await add());
    expect(outcome(await add())).toBe('409 CONFLICT');
    expect((await fetchAllPages(admin, 'GET /v1/admin/webhooks?limit=15')).map((page) => page.length)).toEqual([15, 5]);
    expect(ok(await admin('GET /v1/admin/webhook-events')).data).toContainEqual({ type: events[0], schema: 'Report' });
  });
});

describe('what is sent', () => {
  test('is signed, filtered by policy, profile and consent, and logged', async () => {
    const tenant = await app.tenant(policy);
    const all = await hook(tenant);
    const narrow = await hook(tenant, { profile: 'narrow' });
    const id = await create(tenant, { summary: 'closed', reporter_name: 'withheld' });
    await Promise.all([all.settled(1), narrow.settled(1)]);
    const [{ body, headers }] = all.received;
    expect(new Webhook(all.secret).verify(body, headers)).toEqual({
      type: 'report.created',
      timestamp: expect.stringMatching(/^\d{4}-.*Z$/),
      data: { id, codename: 'Heron', status: 'new' },
    });
    expect(narrow.received[0].data).toEqual({ id, status: 'new' });
    const [{ attempts, event_id }] = await all.deliveries();
    expect(event_id).toBe(headers['webhook-id']);
    expect(await tenant.logRow({ id: attempts[0].request_id })).toMatchObject({
      destination: all.id,
      path: all.url,
      status: 200,
      error_code: null,
      key_id: null,
      record_ids: [id],
      fields: ['id', 'codename', 'status'],
    });
  });

  test('a large integer keeps its digits, and a write that changes nothing makes no event', async () => {
    const tenant = await app.tenant(
      reportPolicy({ Report: { fields: ['id', 'codename'], associations: enabled('custom_fields') } }),
    );
    const { received, settled } = await hook(tenant);
    const withNumber = (digits: string) => Buffer.from(`{"codename":"Big","custom_fields":{"n":${digits}}}`);
    const { id } = ok(await tenant.admin('POST /v1/reports', withNumber('750727362669608961'))).data;
    for (const _ of [1, 2]) ok(await tenant.admin(`PATCH /v1/reports/${id}`, withNumber('750727362669608962')));
    expect(await settled(2)).toEqual(['report.created delivered', 'report.updated delivered']);
    expect(received.find(({ type }) => type === 'report.updated').body).toContain('{"n":750727362669608962}');
  });

  test('an update goes only to those who can see what changed', async () => {
    const tenant = await app.tenant({ ...policy });
    const id = await create(tenant, { consent, reporter_name: 'R', contacts: [{ name: 'A', phone: '1' }] });
    const all = await hook(tenant);
    const narrow = await hook(tenant, { profile: 'narrow' });
    const steps = [
      [{ summary: 'closed to all' }, false, false],
      [{ contacts: [{ name: 'A', phone: '2' }] }, false, false],
      [{ contacts: [{ name: 'B', phone: '2' }] }, true, false],
      [{ consent: { share_identity: false } }, true, false],
      [{ reporter_name: 'withheld', summary: 'closed still' }, false, false],
      [{ status: 'closed', codename: 'Heron' }, true, true],
    ] as const;
    for (const [index, [changes]] of steps.entries()) {
      ok(await tenant.admin(`PATCH /v1/reports/${id}`, changes));
      await all.settled(index + 1);
    }
    const expected = (column: 1 | 2) =>
      steps.map((step) => `report.updated ${step[column] ? 'delivered' : 'nothing_visible'}`);
    expect([await all.settled(6), await narrow.settled(6)]).toEqual([expected(1), expected(2)]);
    expect(all.received.map(({ data }) => data.contacts)).toEqual([[{ name: 'B' }], undefined, undefined]);
  });

  test('follows the rules as they are at delivery, and stops with the API', async () => {
    const tenant = await app.tenant(policy);
    const { path, received, deliveries, settled } = await hook(tenant, { events: ['report.created'] });
    const id = await create(tenant, { consent, reporter_name: 'R' });
    await settled(1);
    const resend = async () => tenant.admin(`POST ${path}/deliveries/${(await deliveries())[0].id}/resend`);
    ok(await tenant.admin(`PATCH /v1/reports/${id}`, { consent: { share_identity: false } }));
    await tenant.setPolicy({ ...policy, schemas: { Report: { fields: ['id', 'reporter_name'] } } });
    ok(await resend());
    await settled(2);
    expect(received.map(({ data }) => data)).toEqual([
      { id, codename: 'Heron', status: 'new', reporter_name: 'R' },
      { id },
    ]);
    expect(received[1].headers['webhook-id']).toBe(received[0].headers['webhook-id']);

    await tenant.setPolicy({ ...policy, api_enabled: false });
    ok(await tenant.admin('POST /v1/admin/records/Report', jsonLines([{ codename: 'While off' }])));
    expect((await settled(3))[2]).toBe('report.created api_disabled');
    expect([outcome(await resend()), outcome(await tenant.admin(`POST ${path}/test`))]).toEqual(
      Array(2).fill('409 CONFLICT'),
    );
    expect(received).toHaveLength(2);
  });

  test('is nothing, while its row cannot be stored', async () => {
    const tenant = await app.tenant(policy);
    const { id, received, settled } = await hook(tenant);
    const released = barrier();
    const rule = (call: AwsCall) => {
      if (call.action === 'DeleteItem' && call.body.includes('SENDER#') && call.body.includes(id)) void released.hold();
      return putOf('ATTEMPTS#')(call) ? 'fail' : undefined;
    };
    await app.tap.during(rule, () => Promise.all([create(tenant), released.reached]));
    expect(received).toEqual([]);
    await eventually(() => sweep().then(() => received.length)).toBe(1);
    expect(await settled(1)).toEqual(['report.created delivered']);
  });
});

describe('failures', () => {
  test('are retried under one id until the policy runs out, each with its row; 410 switches off', async () => {
    const tenant = await app.tenant(policy);
    const retry = { delays_seconds: [1] };
    const recovers = await hook(tenant, { retry }, (response, count) =>
      response.writeHead(count > 1 ? 204 : 500).end(),
    );
    const dead = await hook(tenant, { retry }, (response) => response.destroy());
    const gone = await hook(tenant, { retry }, (response) => response.writeHead(410).end());
    await create(tenant);
    const ends = await Promise.all([recovers, dead, gone].map(({ settled }) => settled(1)));
    expect(ends.flat()).toEqual(['report.created delivered', 'report.created failed', 'report.created failed']);
    expect(new Set(recovers.received.map(({ headers }) => headers['webhook-id'])).size).toBe(1);
    expect(ok(await tenant.admin(`GET ${gone.path}`)).data.active).toBe(false);
    expect(ok(await tenant.admin(`GET ${recovers.path}/deliveries?status=failed`)).data).toEqual([]);
    const rows = ok(await tenant.admin('GET /v1/admin/access-log')).data.reverse();
    const logged = ({ id }) =>
      rows.filter((row) => row.destination === id).map((row) => `${row.status} ${row.error_code}`);
    expect([recovers, dead, gone].map(logged)).toEqual([
      ['500 NOT_ACCEPTED', '204 null'],
      ['0 CONNECTION_FAILED', '0 CONNECTION_FAILED'],
      ['410 NOT_ACCEPTED'],
    ]);
  });

  test('after a 410, the reason shows, later events are kept, and one call resends all that was missed', async () => {
    const tenant = await app.tenant(policy);
    let status = 200;
    const { id, path, received, deliveries, settled } = await hook(tenant, {}, (reply) =>
      reply.writeHead(status).end(),
    );
    const health = async () => ok(await tenant.admin('GET /v1/admin/health')).data;
    const resend = (body?: object) => tenant.admin(`POST ${path}/resend`, body);
    await create(tenant);
    await settled(1);
    status = 410;
    const refused = await create(tenant);
    await settled(2);
    const later = await create(tenant);
    ok(await tenant.admin(`DELETE /v1/reports/${refused}`));
    expect((await settled(4)).slice(1)).toEqual([
      'report.created failed',
      'report.created destination_inactive',
      'report.deleted destination_inactive',
    ]);
    expect(received).toHaveLength(2);

    const missed = (await deliveries()).slice(1);
    const off = ok(await tenant.admin(`PATCH ${path}`, { name: 'Renamed' })).data;
    expect(off).toMatchObject({ active: false, disabled_reason: 'http_410' });
    expect(off.disabled_at >= missed[0].created_at && off.disabled_at <= missed[1].created_at).toBe(true);
    const problem = expect.stringContaining(`“Renamed” (${id}) answered 410 at ${off.disabled_at}`);
    expect(await health()).toMatchObject({ status: 'degraded' });
    expect((await health()).checks).toContainEqual({ name: 'webhooks', ok: false, problem });
    expect(outcome(await resend())).toBe('409 CONFLICT');

    status = 200;
    const on = ok(await tenant.admin(`PATCH ${path}`, { active: true })).data;
    expect(on).toMatchObject({ active: true, disabled_reason: null, disabled_at: null });
    expect((await health()).status).toBe('ok');
    expect(ok(await resend({ since: missed[2].created_at })).data).toEqual({ resent: 1, next_since: null });
    await settled(5);
    expect(ok(await resend()).data).toEqual({ resent: 2, next_since: null });
    expect((await settled(7)).slice(5)).toEqual(['report.created record_gone', 'report.created delivered']);
    expect(received.slice(2).map(({ headers, data }) => [headers['webhook-id'], data.id])).toEqual([
      [missed[2].event_id, refused],
      [missed[1].event_id, later],
    ]);
    expect(ok(await resend()).data.resent).toBe(0);
  });

  test('an admin who leaves a destination off after a 410 ends its deliveries, and the warning', async () => {
    const tenant = await app.tenant(policy);
    const { path, deliveries, settled } = await hook(tenant, {}, (reply) => reply.writeHead(410).end());
    await create(tenant);
    await settled(1);
    ok(await tenant.admin(`PATCH ${path}`, { active: false }));
    ok(await tenant.admin(`POST ${path}/test`));
    await settled(2);
    await create(tenant);
    await eventually(() => findItemsContaining(app, tenant.id, 'OUTBOX#')).toEqual([]);
    expect(await deliveries()).toHaveLength(2);
    expect(ok(await tenant.admin(`GET ${path}`)).data).toMatchObject({ active: false, disabled_reason: null });
    expect(ok(await tenant.admin('GET /v1/admin/health')).data.status).toBe('ok');
  });

  test("a wait past SQS's fifteen minutes is kept, and ended by the sweep", async () => {
    const tenant = await app.tenant(policy);
    const { id, received, deliveries, settled } = await hook(
      tenant,
      { retry: { delays_seconds: [7200] } },
      (response, count) => response.writeHead(count > 1 ? 200 : 503).end(),
    );
    await create(tenant);
    await eventually(async () => (await deliveries())[0]?.attempts.length).toBe(1);
    await sweep();
    const [waiting] = await deliveries();
    expect(Date.parse(waiting.next_attempt_at) - Date.parse(waiting.attempts[0].at)).toBeGreaterThanOrEqual(7_200_000);
    expect(received).toHaveLength(1);

    // As if the two hours had passed.
    const store = new DeliveryStore(app.runtime.cloud, tenant.id, id);
    const stored = await store.get(waiting.id);
    await store.advance(stored, { ...stored, next_attempt_at: new Date().toISOString() });
    await sweep();
    expect(await settled(1)).toEqual(['report.created delivered']);
  });

  test('a destination that hangs gets eight requests at once, and holds up no other', async () => {
    const tenant = await app.tenant(policy);
    const hanging = barrier();
    const slow = await hook(tenant, {}, (response) => hanging.hold().then(() => response.end()));
    const quick = await hook(tenant);
    const lines = Array.from({ length: 30 }, (_, n) => ({ codename: `Line ${n}` }));
    const { ids } = ok(await tenant.admin('POST /v1/admin/records/Report', jsonLines(lines))).data;
    await eventually(() => [quick.received.length, slow.received.length]).toEqual([30, 8]);
    hanging.release();
    await slow.settled(30);
    for (const { received } of [quick, slow]) expect(received.map(({ data }) => data.id).sort()).toEqual(ids.sort());
  });
});

describe('between the write and the queue', () => {
  test('no kind of write loses its event', async () => {
    const tenant = await app.tenant(policy);
    const updated = await create(tenant);
    const deleted = await create(tenant);
    const replaced = await create(tenant);
    const [due] = await backdated(tenant, 3, 1);
    const { received, settled } = await hook(tenant);
    const expected = await app.tap.during(
      ({ action }) => (action === 'SendMessage' ? 'fail' : undefined),
      async () => {
        ok(await tenant.admin(`PATCH /v1/reports/${updated}`, { status: 'closed' }));
        ok(await tenant.admin(`DELETE /v1/reports/${deleted}`));
        const lines = jsonLines([{ codename: 'New' }, { id: replaced, codename: 'Replaced' }]);
        const [imported] = ok(await tenant.admin('POST /v1/admin/records/Report', lines)).data.ids;
        const created = await create(tenant);
        await tenant.setPolicy({ ...policy, retention: { Report: { days: 2 } } });
        await app.runtime.invoke('ApplyRetention', {});
        // What is left of a deleted record until its event has gone is not to be seen.
        await tenant.setPolicy(policy);
        expect(ok(await tenant.admin('GET /v1/reports')).data.map(({ id }) => id)).toEqual([
          created,
          imported,
          replaced,
          updated,
        ]);
        expect(outcome(await tenant.admin(`GET /v1/reports/${deleted}`))).toBe('404 NOT_FOUND');
        return [
          [created, imported],
          [updated, replaced],
          [deleted, due],
        ].flatMap((ids, kind) => ids.map((id) => `${events[kind]} ${id}`));
      },
    );
    expect(received).toEqual([]);
    await Promise.all([sweep(), sweep()]);
    await settled(6);
    expect(received.map(({ type, data }) => `${type} ${data.id}`).sort()).toEqual(expected.sort());
  });

  test('a write that fails, changes nothing or is replayed makes no event', async () => {
    const tenant = await app.tenant(policy);
    const id = await create(tenant);
    const { settled } = await hook(tenant);
    const patch = (fields: object, headers = {}) => tenant.admin(`PATCH /v1/reports/${id}`, fields, headers);
    await eventually(() => findItemsContaining(app, tenant.id, 'OUTBOX#')).toEqual([]);
    for (const failing of [`"Report#${tenant.id}"`, 'OUTBOX#']) {
      const writes = () => [
        patch({ codename: 'No' }),
        tenant.admin(`DELETE /v1/reports/${id}`),
        tenant.admin('POST /v1/reports', { codename: 'No' }),
      ];
      const replies = await app.tap.during(
        (call) => (putOf(failing)(call) ? 'fail' : undefined),
        () => Promise.all(writes()),
      );
      expect(replies.map(outcome)).toEqual(Array(3).fill('503 UNAVAILABLE'));
    }
    await sweep();
    expect(outcome(await patch({ codename: 'No' }, { 'if-match': '"old"' }))).toBe('412 PRECONDITION_FAILED');
    ok(await patch({ codename: 'Heron' }));
    const same = () => patch({ status: 'closed' }, { 'idempotency-key': 'once' });
    await app.tap.during(
      once(putOf(`"Report#${tenant.id}"`), () => 'lose'),
      async () => [ok(await same()), ok(await same())],
    );
    await settled(1);
    ok(await tenant.admin(`DELETE /v1/reports/${id}`));
    expect(await settled(2)).toEqual(['report.updated delivered', 'report.deleted delivered']);
  });

  test('a sweep that comes before the write does not cost its event', async () => {
    const tenant = await app.tenant(policy);
    const { settled } = await hook(tenant);
    const write = barrier();
    const looked = barrier();
    const holdWrite = once(putOf(`"Report#${tenant.id}"`), write.hold);
    const rule = (call: AwsCall) => {
      if (call.action === 'GetItem' && call.body.includes(`Report#${tenant.id}`)) void looked.hold();
      return holdWrite(call);
    };
    await app.tap.during(rule, async () => {
      const creating = create(tenant);
      await write.reached;
      await Promise.all([sweep(), looked.reached]);
      write.release();
      await creating;
    });
    expect(await settled(1)).toEqual(['report.created delivered']);
  });
});

describe('erasure', () => {
  test('a deletion sends the id alone, and leaves nothing sensitive in any table or queue', async () => {
    const tenant = await app.tenant(policy);
    const messages: string[] = [];
    const value = 'Unmistakable';
    const echoes: Behaviour = (response) => response.writeHead(500).end(value);
    const fine = await hook(tenant);
    const failing = await hook(tenant, { retry: { delays_seconds: [3600] } }, echoes);
    const id = await app.tap.during(
      ({ action, body }) => void (action === 'SendMessage' && messages.push(body)),
      async () => {
        const id = await create(tenant, {
          consent,
          reporter_name: value,
          case_notes: value,
          contacts: [{ name: value }],
        });
        ok(await tenant.admin(`PATCH /v1/reports/${id}`, { case_notes: `${value}, more` }));
        await eventually(() => [fine, failing].map(({ received }) => received.length)).toEqual([2, 2]);
        expect(await findItemsContaining(app, value)).toHaveLength(1);
        ok(await tenant.admin(`DELETE /v1/reports/${id}`));
        expect(await findItemsContaining(app, value)).toEqual([]);
        await fine.settled(3);
        return id;
      },
    );
    expect(fine.received.map(({ data }) => data)).toEqual([
      ...Array(2).fill(expect.objectContaining({ reporter_name: value })),
      { id },
    ]);
    expect(messages.length).toBeGreaterThan(3);
    expect(messages.join()).not.toContain(value);
    const left = async () => (await findItemsContaining(app, `"Report#${tenant.id}"`)).map((item) => JSON.parse(item));
    const text = { S: expect.any(String) };
    const number = { N: expect.any(String) };
    await eventually(left).toEqual([
      { pk: text, sk: text, stamp: text, format: number, ttl: number, buried: { BOOL: true } },
    ]);
    await eventually(() => findItemsContaining(app, tenant.id, 'OUTBOX#')).toEqual([]);
    expect(await findItemsContaining(app, `${tenant.id}#UPDATED`, id)).toEqual([]);
    ok(await tenant.admin(`POST ${fine.path}/deliveries/${(await fine.deliveries())[0].id}/resend`));
    expect((await fine.settled(4))[3]).toBe('report.created record_gone');
  });

  test('what is due is sent no more, and the job deletes all of it and nothing else', async () => {
    const tenant = await app.tenant(policy);
    const other = await app.tenant(policy);
    const [due] = await backdated(tenant, 3, 110, { case_notes: 'Overdue' });
    const [[young], [theirs]] = [await backdated(tenant, 1, 1), await backdated(other, 3, 1)];
    const { path, deliveries, settled } = await hook(tenant, { events: ['report.updated'] });
    ok(await tenant.admin(`PATCH /v1/reports/${due}`, { status: 'closed' }));
    await settled(1);
    await tenant.setPolicy({ ...policy, retention: { Report: { days: 2 } } });
    ok(await tenant.admin(`POST ${path}/deliveries/${(await deliveries())[0].id}/resend`));
    expect((await settled(2))[1]).toBe('report.updated record_gone');

    ok(await tenant.admin(`PATCH ${path}`, { active: false }));
    await app.runtime.invoke('ApplyRetention', {});
    expect(await findItemsContaining(app, 'Overdue')).toEqual([]);
    ok(await tenant.admin(`GET /v1/reports/${young}`));
    ok(await other.admin(`GET /v1/reports/${theirs}`));
  });
});

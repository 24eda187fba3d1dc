import { describe, expect, onTestFinished, test } from 'vitest';
import { sessionItemKey } from '../../lambdas/access/sign-in/items.ts';
import { endSession, startSession } from '../../lambdas/access/sign-in/sessions.ts';
import { Table } from '../../lambdas/aws/dynamodb/table.ts';
import { reportPolicy, startApp } from '../support/app.ts';
import { type Client, jsonLines, ok, outcome, type Reply } from '../support/client.ts';
import { allowLocalWebhooks, startReceiver } from '../support/receiver.ts';
import { type AwsCall, concernsReport, createTap, writesReport } from '../support/tap.ts';

allowLocalWebhooks();
const app = await startApp();
const writes =
  (partition: string) =>
  ({ action, body }: AwsCall) =>
    /^(Put|Delete)Item$/.test(action) && body.includes(`"pk":{"S":"${partition}`);

/** The first matching write is applied and its reply is lost, and `between` runs before the SDK's retry arrives. */
async function overtaken<T>(
  matches: (call: AwsCall) => boolean,
  work: () => Promise<T>,
  between: () => unknown,
  tap = app.tap,
) {
  let first: string | undefined;
  let overtaking: unknown;
  const reply = await tap.during(async (call) => {
    if (first === undefined && matches(call)) {
      first = call.body;
      return 'lose';
    }
    if (call.body !== first) return undefined;
    overtaking ??= between();
    await overtaking;
    return undefined;
  }, work);
  expect(overtaking, 'the write was retried').toBeDefined();
  await overtaking;
  return reply;
}

describe('a change whose reply was lost does not undo the one that followed it', () => {
  test('a policy', async () => {
    const { admin, setPolicy } = await app.tenant();
    const opening = () => admin('PUT /v1/admin/policy', reportPolicy());
    const reply = await overtaken(writes('ORG#'), opening, () => setPolicy({}));
    expect(ok(await admin('GET /v1/admin/policy'))).toMatchObject({ version: 2, data: { api_enabled: false } });
    expect(outcome(reply)).toBe('503 UNAVAILABLE');
  });

  test("a member's role", async () => {
    const { admin, service } = await app.tenant();
    const { id } = await service('member');
    const give = (role: string) => () => admin(`PATCH /v1/admin/members/${id}`, { role });
    await overtaken(writes('MEMBERS#'), give('admin'), give('contractor'));
    expect(ok(await admin('GET /v1/admin/members')).data[0]).toMatchObject({ id, role: 'contractor' });
  });

  test('a new member', async () => {
    const { admin } = await app.tenant();
    const newest = async () => ok(await admin('GET /v1/admin/members')).data[0];
    const adding = () => admin('POST /v1/admin/members', { kind: 'service', name: 'A', role: 'admin' });
    const demoting = async () => admin(`PATCH /v1/admin/members/${(await newest()).id}`, { role: 'contractor' });
    ok(await overtaken(writes('MEMBERS#'), adding, demoting));
    expect(await newest()).toMatchObject({ name: 'A', role: 'contractor' });
  });

  test('a new key', async () => {
    const { admin } = await app.tenant();
    const minting = () => admin('POST /v1/admin/keys', { name: 'A', scopes: ['read'] });
    const revoking = async () => admin(`DELETE /v1/admin/keys/${ok(await admin('GET /v1/admin/keys')).data[0].id}`);
    const { key } = ok(await overtaken(writes('KEYS#'), minting, revoking)).data;
    expect(outcome(await app.client(key)('GET /v1/me'))).toBe('401 INVALID_API_KEY');
  });

  test.each([
    ['settings', 'DESTINATIONS#', { name: 'First' }, { name: 'Second' }],
    ['switch', 'ORG#', { active: true }, { active: false }],
  ])("a destination's %s", async (_, partition, first, second) => {
    const { admin } = await app.tenant();
    const destination = { name: 'A', url: (await startReceiver()).url, events: ['report.created'] };
    const path = `/v1/admin/webhooks/${ok(await admin('POST /v1/admin/webhooks', destination)).data.id}`;
    const change = (body: object) => () => admin(`PATCH ${path}`, body);
    await overtaken(writes(partition), change(first), change(second));
    expect(ok(await admin(`GET ${path}`)).data).toMatchObject(second);
  });

  test("a table's removal", async () => {
    const { admin } = await app.tenant();
    const loading = async () => ok(await admin('PUT /v1/admin/datasets/t', Buffer.from('id\n1\n')));
    await loading();
    await overtaken(writes('TABLES#'), () => admin('DELETE /v1/admin/datasets/t'), loading);
    expect(outcome(await admin('GET /v1/admin/datasets/t'))).toBe('200');
  });
});

const KEY = { 'idempotency-key': 'one' };

/** The write is applied, but no try of it is answered. */
async function unanswered(matches: (call: AwsCall) => boolean, work: () => Promise<Reply>): Promise<void> {
  // The relay also writes to a record. If it came between the read and the write, the write would not be applied.
  await app.idle();
  let applied = false;
  const reply = await app.tap.during((call) => {
    if (!matches(call)) return undefined;
    if (applied) return 'fail';
    applied = true;
    return 'lose';
  }, work);
  expect(outcome(reply)).toBe('503 UNAVAILABLE');
}

describe('a deleted record stays deleted', () => {
  const line = jsonLines([{ codename: 'A' }]);
  test.each([
    ['POST /v1/reports', { codename: 'A' }],
    ['POST /v1/admin/records/Report', line],
  ])('when %s is retried', async (route, body) => {
    const { admin } = await app.tenant(reportPolicy());
    const all = async () => ok(await admin('GET /v1/reports')).data;
    await unanswered(writesReport, () => admin(route, body, KEY));
    ok(await admin(`DELETE /v1/reports/${(await all())[0].id}`));
    ok(await admin(route, body, KEY));
    expect(await all()).toEqual([]);
  });

  test('and a list passes over many of them in few reads', async () => {
    const { admin } = await app.tenant(reportPolicy());
    const lines = jsonLines(Array.from({ length: 41 }, (_, n) => ({ codename: `r${n}` })));
    const [, ...later] = ok(await admin('POST /v1/admin/records/Report', lines)).data.ids;
    await Promise.all(later.map((id) => admin(`DELETE /v1/reports/${id}`)));
    await app.idle();
    let reads = 0;
    const counting = (call: AwsCall) => {
      if (call.action === 'Query' && concernsReport(call)) reads++;
      return undefined;
    };
    const page = await app.tap.during(counting, () => admin('GET /v1/reports?limit=1'));
    expect(ok(page).data).toMatchObject([{ codename: 'r0' }]);
    // Of 2, 4, 8, 16 and 32 items.
    expect(reads).toBe(5);
  });
});

describe('a retry that comes after more writes than are remembered is refused, not applied again', () => {
  async function record() {
    const { admin } = await app.tenant(reportPolicy());
    const { id } = ok(await admin('POST /v1/reports', { codename: 'Made' })).data;
    const patch = (codename: string, headers = {}) => admin(`PATCH /v1/reports/${id}`, { codename }, headers);
    return {
      patch,
      replace: (codename: string, headers = {}) =>
        admin('POST /v1/admin/records/Report', jsonLines([{ id, codename }]), headers),
      codename: async () => ok(await admin(`GET /v1/reports/${id}`)).data.codename,
      async changeOften() {
        for (let count = 1; count <= 16; count++) ok(await patch(`Later ${count}`));
      },
    };
  }

  test.each(['patch', 'replace'] as const)("a caller's retry of a %s", async (kind) => {
    const { [kind]: write, codename, changeOften } = await record();
    await unanswered(writesReport, () => write('First', KEY));
    await changeOften();
    expect(outcome(await write('First', KEY))).toBe('409 CONFLICT');
    expect(await codename()).toBe('Later 16');
  });

  test('but not that of a write which began after them', async () => {
    const { patch, codename, changeOften } = await record();
    await changeOften();
    await changeOften();
    await app.idle();
    const failing = (call: AwsCall) => (writesReport(call) ? 'fail' : undefined);
    expect(outcome(await app.tap.during(failing, () => patch('Last', KEY)))).toBe('503 UNAVAILABLE');
    ok(await patch('Last', KEY));
    expect(await codename()).toBe('Last');
  });

  test('an append to a table', async () => {
    const { admin } = await app.tenant();
    const append = (headers = {}) => admin('PUT /v1/admin/datasets/t?append=true', Buffer.from('id\n1\n'), headers);
    ok(await admin('PUT /v1/admin/datasets/t', Buffer.from('id\n1\n')));
    await unanswered(writes('TABLES#'), () => append(KEY));
    for (let count = 0; count < 20; count++) ok(await append());
    expect(outcome(await append(KEY))).toBe('409 CONFLICT');
    expect(ok(await admin('GET /v1/admin/datasets/t')).data.row_count).toBe(22);
  });
});

describe('a try of a create that arrives late brings nothing back', () => {
  test('a removed member', async () => {
    const { admin, key } = await app.tenant();
    const adding = () => admin('POST /v1/admin/members', { kind: 'service', name: 'A', role: 'admin' });
    let theirs: Client;
    await overtaken(writes('MEMBERS#'), adding, async () => {
      const { id } = ok(await admin('GET /v1/admin/members')).data[0];
      theirs = (await key(['read'], { owner_id: id })).call;
      ok(await admin(`DELETE /v1/admin/members/${id}`));
    });
    expect(outcome(await theirs('GET /v1/me'))).toBe('403 MEMBERSHIP_REVOKED');
    expect(ok(await admin('GET /v1/admin/members')).data).toMatchObject([{ role: 'owner' }]);
  });

  test('an ended session', async () => {
    const { cloud } = app.runtime;
    const tap = createTap();
    onTestFinished(tap.close);
    const tapped = {
      ...cloud,
      connection: { ...cloud.connection, endpoint: await tap.via(cloud.connection.endpoint) },
    };
    let id = '';
    const starts = (call: AwsCall): boolean => {
      id ||= /SESSION#([\w-]+)/.exec(call.body)?.[1] ?? '';
      return writes('SESSION#')(call);
    };
    const starting = () => startSession(tapped, { personId: 'a', email: 'a@example.com' });
    await overtaken(starts, starting, () => endSession(cloud, id), tap);
    expect(await new Table(cloud, 'activity').get(sessionItemKey(id))).toBeUndefined();
  });
});

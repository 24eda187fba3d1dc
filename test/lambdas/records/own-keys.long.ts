// Own keys when a writer dies, is late or loses a reply, and when a key is declared over older records.
import { describe, expect, test } from 'vitest';
import { Table } from '../../../lambdas/aws/dynamodb/table.ts';
import { startApp } from '../../support/app.ts';
import { ok, outcome, type Reply } from '../../support/client.ts';
import { findItemsContaining, repeatRecord } from '../../support/items.ts';
import { type AwsCall, barrier, everyTryOfFirst, once, type TapRule } from '../../support/tap.ts';
import { createInvoicingTenant, createKeyedProject } from './keyed-project.ts';

const app = await startApp(createKeyedProject('number'));
type Tenant = Awaited<ReturnType<typeof createInvoicingTenant>>;

const isStoreWrite = ({ action, body }: AwsCall): boolean =>
  ['PutItem', 'DeleteItem'].includes(action) && body.includes('"Invoice#');
const isRecordWrite = (call: AwsCall): boolean => isStoreWrite(call) && call.body.includes('"document":{"S"');
const listNumbers = async (tenant: Tenant) => (await tenant.list()).map(({ number }) => number).sort();

/** Lets `count` writes through, and then fails every one, as if the function had died. */
function dieAfter(count: number): TapRule {
  let writes = 0;
  return (call) => (isStoreWrite(call) && ++writes > count ? 'fail' : undefined);
}

function loseReplyAfter(count: number): TapRule {
  let writes = 0;
  return (call) => (isStoreWrite(call) && writes++ === count ? 'lose' : undefined);
}

/** Makes the tenant's reviews an hour old, and runs the job that finishes them. */
async function finishReviews(tenant: Tenant): Promise<void> {
  const table = new Table(app.runtime.cloud, 'records');
  const hourAgo = (Date.now() - 3_600_000).toString(16).padStart(12, '0');
  for await (const { key, value } of table.query<object>(`Invoice#${tenant.id}#KEY-REVIEWS`)) {
    await table.put({ pk: key.pk, sk: hourAgo + key.sk.slice(12) }, value);
    await table.delete(key);
  }
  await app.runtime.invoke('ApplyRetention', {});
}

/** Each write starts from one record with the number A. `writes` is how many calls it makes that change the store. */
const WRITES: Record<string, { writes: number; after: string[]; send(tenant: Tenant, id: string): Promise<Reply> }> = {
  'a create': { writes: 2, after: ['A', 'B'], send: (tenant) => tenant.create('B', 'same') },
  'a change of key': { writes: 5, after: ['B'], send: (tenant, id) => tenant.renumber(id, 'B', 'same') },
  'a delete': {
    writes: 4,
    after: [],
    send: (tenant, id) => tenant.admin(`DELETE /v1/invoices/${id}`, undefined, { 'idempotency-key': 'same' }),
  },
};

describe.each(Object.entries(WRITES))('%s', (name, { writes, after, send }) => {
  const points = Array.from({ length: writes }, (_, count) => count);

  async function sendUnder(rule: TapRule) {
    const tenant = await createInvoicingTenant(app);
    const { id } = ok(await tenant.create('A')).data;
    let seen = 0;
    const counting: TapRule = (call) => {
      if (isStoreWrite(call)) seen++;
      return rule(call);
    };
    const reply = await app.tap.during(counting, () => send(tenant, id));
    return { tenant, id, reply, seen };
  }

  test('has no crash points but those that are tried here', async () => {
    expect((await sendUnder(() => undefined)).seen).toBe(writes);
  });

  test.each(points)('that dies after %i writes leaves no key blocked, and its retry doubles none', async (count) => {
    const { tenant, id } = await sendUnder(dieAfter(count));
    const taken = await listNumbers(tenant);
    for (const number of ['A', 'B']) {
      expect(await tenant.list(`number=${number}`)).toHaveLength(taken.includes(number) ? 1 : 0);
      expect(outcome(await tenant.create(number))).toBe(taken.includes(number) ? '409 CONFLICT' : '201');
    }
    expect((await send(tenant, id)).status).toBeLessThan(500);
    const numbers = await listNumbers(tenant);
    expect(numbers).toEqual([...new Set(numbers)]);
  });

  test.each(points)('that dies after %i writes is finished by its retry', async (count) => {
    const { tenant, id } = await sendUnder(dieAfter(count));
    ok(await send(tenant, id));
    expect(await listNumbers(tenant)).toEqual(after);
  });

  test.each(points)('succeeds although the reply after %i writes is lost', async (count) => {
    const { tenant, reply } = await sendUnder(loseReplyAfter(count));
    ok(reply);
    expect(await listNumbers(tenant)).toEqual(after);
    expect(await tenant.claims()).toHaveLength(after.length);
  });

  if (name === 'a create') return;
  test.each(points)('that dies after %i writes leaves no spare hash once the job has run', async (count) => {
    const { tenant } = await sendUnder(dieAfter(count));
    await finishReviews(tenant);
    const numbers = await listNumbers(tenant);
    expect(await tenant.claims()).toHaveLength(numbers.length);
    expect(await findItemsContaining(app, `${tenant.id}#KEY-REVIEWS`)).toEqual([]);
    for (const number of numbers) expect(outcome(await tenant.create(number))).toBe('409 CONFLICT');
  });
});

describe('a writer that is held up between its claim and its record', () => {
  /** Holds the record's write while `meanwhile` runs, and returns the late writer's reply. */
  function holdUp(send: () => Promise<Reply>, meanwhile: () => Promise<unknown>): Promise<Reply> {
    const gate = barrier();
    return app.tap.during(everyTryOfFirst(isRecordWrite, gate.hold), async () => {
      const late = send();
      await gate.reached;
      await meanwhile().finally(gate.release);
      return late;
    });
  }

  test.each(['a create', 'a change of key'])('is fenced off by a rival: %s', async (name) => {
    const tenant = await createInvoicingTenant(app);
    const { id } = ok(await tenant.create('A')).data;
    const late = await holdUp(
      () => WRITES[name].send(tenant, id),
      async () => ok(await tenant.create('B')),
    );
    expect(outcome(late)).toBe('409 CONFLICT');
    expect(await listNumbers(tenant)).toEqual(['A', 'B']);
  });

  test('still succeeds if the rival has given the key up again', async () => {
    const tenant = await createInvoicingTenant(app);
    const late = await holdUp(
      () => tenant.create('B'),
      async () => ok(await tenant.remove(ok(await tenant.create('B')).data.id)),
    );
    expect(await tenant.list('number=B')).toEqual([ok(late).data]);
  });

  test("replaces the rival's record if it is an import", async () => {
    const tenant = await createInvoicingTenant(app);
    const late = await holdUp(
      () => tenant.send([{ number: 'B', total: 7 }]),
      async () => ok(await tenant.create('B')),
    );
    const [id] = ok(late).data.ids;
    expect(late.json.data).toMatchObject({ created: 0, replaced: 1 });
    expect(await tenant.list()).toMatchObject([{ id, number: 'B', total: 7 }]);
    expect(JSON.parse((await tenant.logRow(late)).params)).toEqual({ created: [], replaced: [id], deleted: [] });
  });
});

describe('the retry of an import that stopped half-way', () => {
  const failLast = () =>
    once(
      (call) => isRecordWrite(call) && call.body.includes('LAST'),
      () => 'fail',
    );

  test.each([{ number: 'H' }, {}])('does not bring back history that was deleted meanwhile: %j', async (fields) => {
    const tenant = await createInvoicingTenant(app);
    const lines = [{ ...fields, created_at: '2020-01-01' }, { number: 'LAST' }];
    expect(outcome(await app.tap.during(failLast(), () => tenant.send(lines, 'same')))).toBe('503 UNAVAILABLE');
    const [{ id }] = await tenant.list();
    ok(await tenant.admin(`PATCH /v1/invoices/${id}`, { total: 1 }));
    ok(await tenant.remove(id));
    expect(ok(await tenant.send(lines, 'same')).data).toMatchObject({ created: 2, ids: [id, expect.any(String)] });
    expect(await listNumbers(tenant)).toEqual(['LAST']);
    expect(await tenant.claims()).toHaveLength(1);
  });

  test('spares a new record that has taken a key which the import freed', async () => {
    const tenant = await createInvoicingTenant(app);
    ok(await tenant.create('A'));
    const lines = [{ number: 'A', _delete: true }, { number: 'LAST' }];
    await app.tap.during(failLast(), () => tenant.send(lines, 'same'));
    ok(await tenant.create('A'));
    expect(ok(await tenant.send(lines, 'same')).data).toMatchObject({ created: 1, deleted: 1 });
    expect(await listNumbers(tenant)).toEqual(['A', 'LAST']);
  });
});

describe('a key that is declared over older records', () => {
  test('is unique and can be found before they are indexed, or else the write says why not', async () => {
    await app.redeploy(createKeyedProject(undefined));
    const [small, large] = [await createInvoicingTenant(app), await createInvoicingTenant(app)];
    const [a, twin, otherTwin] = ok(await small.send([{ number: 'A' }, { number: 'T' }, { number: 'T' }])).data.ids;
    ok(await large.create('A'));
    await repeatRecord(app, `Invoice#${large.id}`, 5000);
    await app.redeploy(createKeyedProject('number'));

    expect(await small.list('number=T')).toHaveLength(2);
    expect(outcome(await small.create('A'))).toBe('409 CONFLICT');
    expect(ok(await small.send([{ number: 'A', total: 1 }])).data).toEqual({ created: 0, replaced: 1, ids: [a] });
    expect((await small.send([{ number: 'T' }])).json.error.message).toContain(`${twin} and ${otherTwin}`);
    ok(await small.renumber(twin, 'U'));
    expect(outcome(await small.create('U'))).toBe('409 CONFLICT');

    const refused = await large.create('B');
    expect([outcome(refused), refused.json.error.message]).toEqual([
      '503 UNAVAILABLE',
      expect.stringContaining('not indexed by number'),
    ]);
  });
});

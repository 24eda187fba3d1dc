import { describe, expect, test } from 'vitest';
import * as z from 'zod';
import { sha256 } from '../../../lambdas/base/ids.ts';
import { OwnKey } from '../../../lambdas/records/own-key.ts';
import { defineResource } from '../../../lambdas/records/resource.ts';
import { startApp } from '../../support/app.ts';
import { ok, outcome } from '../../support/client.ts';
import { findItemsContaining } from '../../support/items.ts';
import { sheetOf, workbookOf } from '../datasets/workbooks.ts';
import { createInvoicingTenant, createKeyedProject, INVOICE_POLICY } from './keyed-project.ts';

const app = await startApp(createKeyedProject('number'));

describe('declaring a key', () => {
  const fields = z.object({
    text: z.string(),
    amount: z.number(),
    uuid: z.uuid(),
    time: z.iso.datetime({ offset: true }),
    email: z.string(),
    agreed: z.boolean(),
    tags: z.array(z.string()).optional(),
    either: z.union([z.string(), z.number()]),
  });
  const declare = (key) =>
    defineResource({ name: 'Thing', path: '/v1/things', fields, consent: { agreed: ['email'] }, operations: [], key });

  test.each([
    ['txet', 'key must name one of its fields: text, amount'],
    ['id', 'key must name one of its fields'],
    ['email', 'cannot depend on consent'],
    ['agreed', 'one value of one type'],
    ['tags', 'one value of one type'],
    ['either', 'one value of one type'],
  ])('%s is refused', (key, message) => {
    expect(() => declare(key)).toThrow(message);
  });

  test.each([
    ['text', 'Caf\u00e9', 'Cafe\u0301', 'caf\u00e9'],
    ['amount', 10.5, '1.050e1', '105'],
    ['uuid', 'ABCDEF00-0000-4000-8000-000000000000', 'abcdef00-0000-4000-8000-000000000000', 'abcdef'],
    ['time', '2024-01-31T00:00:00Z', '2024-01-31T01:00:00.000+01:00', '2024-01-31'],
  ])('on %s, %j is the same key as %j, and not as %j', (field, stored, same, other) => {
    const key = new OwnKey(declare(field), field);
    const value = key.read({ [field]: stored });
    expect(value).toEqual(expect.any(String));
    expect(key.parse(same)).toBe(value);
    expect(key.parse(other)).not.toBe(value);
  });

  test('its index outlives a rename, but not a migration that may change its values', () => {
    const signature = (field, ...migrations) => new OwnKey({ ...declare('text'), migrations }, field).signature;
    expect(signature('email', { rename: { text: 'email' } }, { drop: ['tags'] })).toBe(signature('text'));
    expect(signature('text', { rename: { email: 'text' } })).not.toBe(signature('text'));
    expect(signature('text', { drop: ['text'] })).not.toBe(signature('text'));
    expect(signature('text', { upgrade: () => ({}) })).not.toBe(signature('text'));
  });
});

describe('a key', () => {
  test('refuses a second create and an update to its value, within one tenant only', async () => {
    const tenant = await createInvoicingTenant(app);
    const first = ok(await tenant.create('Caf\u00e9')).data;
    const second = ok(await tenant.create('B')).data;
    const refused = await tenant.create('Cafe\u0301');
    expect(outcome(refused)).toBe('409 CONFLICT');
    expect(refused.json.error).toMatchObject({
      message: 'Another Invoice already has this number.',
      details: { field: 'number' },
    });
    expect(outcome(await tenant.renumber(second.id, 'Caf\u00e9'))).toBe('409 CONFLICT');
    expect(outcome(await tenant.renumber(second.id, 'B'))).toBe('200');
    expect(await tenant.list()).toEqual([second, first]);
    expect(outcome(await (await createInvoicingTenant(app)).create('B'))).toBe('201');
  });

  test('is stored as a keyed hash, which a change, a clearing and a delete each erase', async () => {
    const tenant = await createInvoicingTenant(app);
    const { id } = ok(await tenant.create('INV-ONE')).data;
    const [claim] = await tenant.claims();
    expect(claim).not.toMatch(new RegExp(`INV-ONE|${sha256('INV-ONE')}`));

    ok(await tenant.renumber(id, 'INV-TWO'));
    expect(await tenant.claims()).toEqual([expect.not.stringContaining(JSON.parse(claim).sk.S)]);
    ok(await tenant.renumber(id, null));
    ok(await tenant.create());
    expect(await tenant.claims()).toEqual([]);
    ok(await tenant.remove(ok(await tenant.create('INV-ONE')).data.id));
    expect(await tenant.claims()).toEqual([]);
    ok(await tenant.create('INV-ONE'));
  });

  test('goes to exactly one of several writers at once', async () => {
    const tenant = await createInvoicingTenant(app);
    const ids = [ok(await tenant.create('A')).data.id, ok(await tenant.create('B')).data.id];
    const replies = await Promise.all([
      ...ids.map((id) => tenant.renumber(id, 'WANTED')),
      ...Array.from({ length: 4 }, () => tenant.create('WANTED')),
    ]);
    expect(replies.map(outcome).sort().slice(1)).toEqual(Array(5).fill('409 CONFLICT'));
    expect((await tenant.list()).filter(({ number }) => number === 'WANTED')).toHaveLength(1);
  });
});

describe('retention', () => {
  const OLD = { number: 'OLD', created_at: '2020-01-01T00:00:00Z' };
  const withRetention = { ...INVOICE_POLICY, retention: { Invoice: { days: 30 } } };

  test('frees the key of a due record, which is then deleted and logged, and so cannot come back', async () => {
    const tenant = await createInvoicingTenant(app);
    const [dueId] = ok(await tenant.send([OLD])).data.ids;
    await tenant.setPolicy(withRetention);
    expect(await tenant.list('number=OLD')).toEqual([]);
    const { data } = ok(await tenant.create('OLD'));
    await tenant.setPolicy(INVOICE_POLICY);
    expect(await tenant.list()).toEqual([data]);
    const rows = ok(await tenant.admin('GET /v1/admin/access-log?actor_id=retention')).data;
    expect(rows).toMatchObject([{ endpoint: 'JOB retention', record_ids: [dueId] }]);
  });

  test('erases imported history with its hash', async () => {
    const tenant = await createInvoicingTenant(app);
    await tenant.setPolicy(withRetention);
    ok(await tenant.send([OLD]));
    expect(await tenant.claims()).toHaveLength(1);
    await app.runtime.invoke('ApplyRetention', {});
    expect(await tenant.claims()).toEqual([]);
    expect(await findItemsContaining(app, `Invoice#${tenant.id}`, 'OLD')).toEqual([]);
  });
});

describe('an import', async () => {
  test('creates, replaces and deletes by key or id, and tells which in its answer and its log row', async () => {
    const tenant = await createInvoicingTenant(app);
    const first = ok(await tenant.send([{ number: 'A' }, { number: 'B' }, { number: 'C' }])).data;
    expect(first).toEqual({ created: 3, replaced: 0, ids: Array(3).fill(expect.any(String)) });
    const [a, b, c] = first.ids;
    const reply = await tenant.send([
      { number: 'A', total: 5, created_at: 'ignored', updated_at: 'ignored', _delete: false },
      { number: 'B', total: 'ignored', _delete: true },
      { id: c, _delete: true },
      { number: 'D' },
      { number: 'E', _delete: true },
    ]);
    const [d, ...others] = await tenant.list();
    expect([d, ...others]).toMatchObject([{ number: 'D' }, { id: a, number: 'A', total: 5 }]);
    expect(ok(reply).data).toEqual({
      created: 1,
      replaced: 1,
      deleted: 2,
      ids: [a, b, c, d.id, null],
      notes: ['Line 5: There is no such Invoice to delete.'],
    });
    const row = await tenant.logRow(reply);
    expect(row.record_ids).toEqual([a, b, c, d.id]);
    expect(JSON.parse(row.params)).toEqual({ created: [d.id], replaced: [a], deleted: [b, c] });
    expect(await tenant.claims()).toHaveLength(2);
  });

  test('keeps history in its place, to the millisecond', async () => {
    const tenant = await createInvoicingTenant(app);
    ok(await tenant.create('now'));
    ok(
      await tenant.send([
        { number: '2021', created_at: '2021-06-01T02:00:00.123+02:00' },
        { created_at: '1970-01-01' },
      ]),
    );
    ok(await tenant.send([{ number: '2022', created_at: '2022-01-01' }]));
    const [now, ...history] = await tenant.list();
    expect(history.map(({ created_at }) => created_at)).toEqual([
      '2022-01-01T00:00:00.000Z',
      '2021-06-01T00:00:00.123Z',
      '1970-01-01T00:00:00.000Z',
    ]);
    expect(history.every(({ updated_at }) => updated_at > now.created_at)).toBe(true);
  });

  const HEADER = ['Number', 'Total', 'Created At', '_delete'];
  const SHEET = [HEADER, ['A', 5], ['B', 1, '', '<c t="b"><v>1</v></c>'], ['C', 2, '<c s="1"><v>45322.5</v></c>']];
  test.each(
    Object.entries({
      CSV: `${HEADER}\nA,5,,\nB,,,TRUE\nC,2,31/01/2024 12:00,false\n`,
      'a workbook': await workbookOf({ Invoices: sheetOf(SHEET) }, { formats: [22] }),
      'a JSON array': JSON.stringify([
        { number: 'A', total: 5 },
        { number: 'B', _delete: true },
        { number: 'C', total: 2, created_at: '2024-01-31T12:00:00Z' },
      ]),
    }),
  )('does the same from %s', async (_, file) => {
    const tenant = await createInvoicingTenant(app);
    ok(await tenant.send([{ number: 'A' }, { number: 'B' }]));
    expect(ok(await tenant.send(Buffer.from(file))).data).toMatchObject({ created: 1, replaced: 1, deleted: 1 });
    expect(await tenant.list()).toMatchObject([
      { number: 'A', total: 5 },
      { number: 'C', total: 2, created_at: '2024-01-31T12:00:00.000Z' },
    ]);
  });

  const tenant = await createInvoicingTenant(app);
  const [a] = ok(await tenant.send([{ number: 'A' }, { number: 'B' }])).data.ids;
  const before = await tenant.list();
  const NEW = { number: 'New' };
  test.each([
    [[NEW, {}, NEW], 400, 'Line 3: Its number is also on line 1.'],
    [[NEW, { ...NEW, _delete: true }], 400, 'Line 2: Its number is also on line 1.'],
    [[{ id: a, ...NEW }, { number: 'A' }], 400, 'Line 2: Its record is also on line 1.'],
    [[NEW, { id: a, number: 'B' }], 409, 'Line 2: Another Invoice already has this number.'],
    [[NEW, { id: a, number: 'B', _delete: true }], 400, 'Line 2: The record with this id has another number.'],
    [[NEW, { total: 1, _delete: true }], 400, 'Line 2: Give the id or number of the Invoice to delete.'],
    [[NEW, { number: 7, _delete: true }], 400, 'Line 2: number: '],
    [[NEW, { number: 'A', _delete: 'false' }], 400, 'Line 2: _delete: Expected true or false.'],
    ...['2999-01-01', '1969-12-31', '2023-02-30', 1700000000].map((created_at): [unknown[], number, string] => [
      [NEW, { created_at }],
      400,
      'Line 2: created_at: Expected a time from 1970 until now',
    ]),
    [Buffer.from('number,Delete\nA,true\n'), 400, 'Column delete: Invoice has no such field.'],
    [Buffer.from('number,_delete\nA,maybe\n'), 400, 'Line 2, column delete: '],
  ])('names a bad line, and writes nothing: %#', async (lines, status, message) => {
    const reply = await tenant.send(lines);
    expect([reply.status, reply.json.error?.message]).toEqual([status, expect.stringContaining(message)]);
    expect(await tenant.list()).toEqual(before);
  });

  test('compares a large number by all of its digits', async () => {
    const send = (text: string) => tenant.admin('POST /v1/admin/records/Parcel', Buffer.from(text));
    const { ids } = ok(await send('serial,label\n750727362669608961,a\n750727362669608962,b\n')).data;
    const again = ok(await send('{"serial":"750727362669608962","label":"c"}')).data;
    expect(again).toEqual({ created: 0, replaced: 1, ids: [ids[1]] });
  });
});

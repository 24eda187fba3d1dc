import { describe, expect, test } from 'vitest';
import * as z from 'zod';
import { sha256 } from '../../../lambdas/base/ids.ts';
import { OwnKey } from '../../../lambdas/records/own-key.ts';
import { defineResource } from '../../../lambdas/records/resource.ts';
import { startApp } from '../../support/app.ts';
import { ok, outcome } from '../../support/client.ts';
import { createInvoicingTenant, createKeyedProject } from './keyed-project.ts';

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

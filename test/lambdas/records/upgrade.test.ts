import { describe, expect, test } from 'vitest';
import * as z from 'zod';
import { CLOSED_POLICY } from '../../../lambdas/access/policy.ts';
import { translatePolicy } from '../../../lambdas/access/policy-translation.ts';
import { parseExactJson, stringifyJson } from '../../../lambdas/base/json.ts';
import { defineResource, defineSchema, listOf } from '../../../lambdas/index.ts';
import { upgradeFields } from '../../../lambdas/records/upgrade.ts';

const SERVER_FIELDS = { id: 'rec_1', created_at: '2026-01-01T00:00:00.000Z', updated_at: '2026-01-01T00:00:00.000Z' };

const declare = (fields: z.ZodRawShape, keys: object) =>
  defineResource({ name: 'Invoice', path: '/v1/invoices', operations: [], fields: z.object(fields), ...keys });
const upgrade = (stored: object, fields: z.ZodRawShape, keys: object = {}) =>
  upgradeFields(declare(fields, keys), { ...stored }, 0, SERVER_FIELDS);

describe('an upgrade', () => {
  test('keeps what it does not mention, clears what it sets to undefined, and cannot set the id', () => {
    const stored = parseExactJson<object>('{"big":12345678901234567890,"old":"x"}');
    const migrations = [{ upgrade: ({ id }) => ({ number: id, old: undefined, id: 'other' }) }];
    const upgraded = upgrade(stored, { big: z.unknown(), number: z.string() }, { migrations });
    expect(stringifyJson(upgraded)).toBe('{"big":12345678901234567890,"number":"rec_1"}');
  });

  test('accepts a stored value that its field has already transformed', () => {
    const fields = { words: z.string().transform((text) => text.split(' ')), due: z.date() };
    const migrations = [{ upgrade: () => ({ due: new Date(0) }) }];
    expect(upgrade({ words: ['a'] }, fields, { migrations })).toEqual({
      words: ['a'],
      due: '1970-01-01T00:00:00.000Z',
    });
  });

  test.each([
    ['throws', () => JSON.parse('{'), /^Invoice rec_1: migration 1 failed: /],
    ['returns nothing', () => {}, /must return an object/],
    ['is async', async () => ({ total: 1 }), /cannot be async/],
    ['gives a number that JSON would make null', () => ({ total: Number.NaN }), /total is NaN/],
    ['leaves the old type', () => ({}), /^Invoice rec_1: .*does not fit.*total: .*expected number/],
  ])('is refused if it %s', (_, change, error) => {
    const migrations = [{ upgrade: change }];
    expect(() => upgrade({ total: '1' }, { total: z.number().nullable() }, { migrations })).toThrow(error);
  });
});

describe('a new default', () => {
  test('shows inside a nested schema, and does not replace null', () => {
    const Line = defineSchema({ name: 'Line', fields: z.object({ count: z.int().nullable().default(1) }) });
    const upgraded = upgrade({ lines: [{}, { count: null }] }, {}, { associations: { lines: listOf(Line) } });
    expect(upgraded).toEqual({ lines: [{ count: 1 }, { count: null }] });
  });

  test('never gives consent', () => {
    const fields = { email: z.string(), agreed: z.boolean().default(true), tier: z.int().default(1) };
    expect(upgrade({ email: 'a' }, fields, { consent: { agreed: ['email'] } })).toEqual({ email: 'a', tier: 1 });
  });
});

test.each([
  [{ drop: 'a' }, /migration 1 must be one of/],
  [{ drop: ['a'], rename: { b: 'c' } }, /migration 1 must be one of/],
  [{ rename: { a: 'id' } }, /names id, which the server sets/],
  [{ rename: { a: 'c', b: 'c' } }, /renames two fields to c/],
])('the migration %j is refused', (migration, error) => {
  expect(() => declare({}, { migrations: [migration] })).toThrow(error);
});

test('a stale row rule still matches nothing when another field takes its name', () => {
  const policy = { ...CLOSED_POLICY, profiles: { p: { record_access: { Invoice: { old: ['x'], stale: ['x'] } } } } };
  const translated = translatePolicy(policy, {}, { Invoice: [{ rename: { old: 'stale' } }] });
  expect(translated.profiles).toEqual({ p: { record_access: { Invoice: { stale: [] } } } });
});

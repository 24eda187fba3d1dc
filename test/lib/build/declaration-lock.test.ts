import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import * as z from 'zod';
import { defineResource, defineSchema, listOf } from '../../../lambdas/index.ts';
import { summarizeDeclaration } from '../../../lambdas/pipeline/declaration-summary.ts';
import { acceptDeclarations, findDeclarationWarnings, LOCK_FILE } from '../../../lib/build/declaration-lock.ts';
import { createTempFolder } from '../../support/scratch.ts';

const text = z.string();
const HARMLESS = /^The resources have changed, and no stored value is at risk/;

function declare(fields: z.ZodRawShape, keys: object = {}) {
  const invoices = defineResource({
    name: 'Invoice',
    path: '/v1/x',
    operations: [],
    fields: z.object(fields),
    ...keys,
  });
  return { Invoice: summarizeDeclaration(invoices) };
}

const withLines = (fields: z.ZodRawShape) =>
  declare({}, { associations: { lines: listOf(defineSchema({ name: 'Line', fields: z.object(fields) })) } });
const migrating = (fields: z.ZodRawShape, ...migrations: object[]) => declare(fields, { migrations });

/** Accepts each declaration but the last, and returns the warnings about the last. */
function check(history: Parameters<typeof acceptDeclarations>[1][]): string[] {
  const project = createTempFolder();
  for (const accepted of history.slice(0, -1)) acceptDeclarations(project, accepted);
  return findDeclarationWarnings(project, history.at(-1)).map(({ message }) => message);
}

test.each([
  ['a field that is gone', [declare({ a: text }), declare({})], /^Resource Invoice: a is gone.*drop: \['a'\]/],
  ['a changed type', [declare({ a: text }), declare({ a: z.number() })], /a was string, and is now number/],
  ['a narrowed number', [declare({ a: z.number() }), declare({ a: z.int() })], /a was number, and is now integer/],
  [
    'a lost choice',
    [declare({ a: z.enum(['x', 'y']) }), declare({ a: z.enum(['x']) })],
    /was "x" or "y", and is now "x"/,
  ],
  ['changed items', [declare({ a: z.array(text) }), declare({ a: z.array(z.int()) })], /a\.\* was string/],
  ['a new required field', [declare({}), declare({ a: text })], /a is now required/],
  ['a default that is gone', [declare({ a: text.default('x') }), declare({ a: text })], /a is now required/],
  ['a nested field that is gone', [withLines({ a: text }), withLines({})], /lines\.\*\.a is gone/],
  ['a reused name', [declare({ a: text }), declare({}), declare({ a: text.optional() })], /a was used before/],
  [
    'a rename that changes the type',
    [declare({ a: text }), migrating({ b: z.int() }, { rename: { a: 'b' } })],
    /b was string, and is now integer/,
  ],
  [
    'a rename over another field',
    [declare({ a: text, b: text }), migrating({ b: text }, { rename: { a: 'b' } })],
    /a rename replaces the values of b/,
  ],
  [
    'an edited upgrade',
    [migrating({}, { upgrade: () => ({ a: 1 }) }), migrating({}, { upgrade: () => ({ a: 2 }) })],
    /migration 1 has been edited/,
  ],
  ['a removed migration', [migrating({}, { drop: ['a'] }), declare({})], /migration 1 has been removed/],
  ['a new key', [declare({ a: text }), declare({ a: text }, { key: 'a' })], /the key a is new.*sluicegate migrate/],
  [
    'an upgrade under a key',
    [declare({ a: text }, { key: 'a' }), declare({ a: text }, { key: 'a', migrations: [{ upgrade: () => ({}) }] })],
    /an upgrade may change the key a/,
  ],
  ['a new feed', [declare({}), declare({}, { operations: ['changes'] })], /the change feed is new/],
  ['a resource that is gone', [declare({}), {}], /Resource Invoice: it is gone/],
  ['a resource that returns changed', [declare({ a: text }), {}, declare({})], /a is gone/],
])('check warns of %s', (_, history, warning) => {
  expect(check(history)).toEqual([expect.stringMatching(warning)]);
});

test.each([
  ['an optional field', [declare({}), declare({ a: text.optional(), b: z.object({ c: text }).optional() })]],
  ['a field with a default', [declare({}), declare({ a: text.default('x') })]],
  ['wider types', [declare({ a: z.enum(['x']), b: z.int() }), declare({ a: text, b: z.number().nullable() })]],
  ['a swap', [declare({ a: text, b: z.int() }), migrating({ b: text, a: z.int() }, { rename: { a: 'b', b: 'a' } })]],
  ['an upgraded type', [declare({ a: text }), migrating({ a: z.int() }, { upgrade: () => ({ a: 1 }) })]],
  [
    'a name that is dropped first',
    [declare({ a: text }), declare({}), migrating({ a: text.optional() }, { drop: ['a'] })],
  ],
])('check only asks to record %s', (_, history) => {
  expect(check(history)).toEqual([expect.stringMatching(HARMLESS)]);
});

describe('the lock file', () => {
  test('is not needed', () => {
    expect(check([declare({ a: text })])).toEqual([]);
  });

  test('silences the changes that were accepted', () => {
    expect(check([declare({ a: text }), declare({ b: text }), declare({ b: text })])).toEqual([]);
  });

  test.each([
    ['<<<<<<< HEAD', /sluicegate.lock.json is damaged/],
    ['{"format":2}', /has format 2; this release reads format 1/],
  ])('is refused and kept if it holds %s', (content, error) => {
    const project = createTempFolder({ [LOCK_FILE]: content });
    expect(() => findDeclarationWarnings(project, {})).toThrow(error);
    expect(() => acceptDeclarations(project, {})).toThrow(error);
    expect(fs.readFileSync(path.join(project, LOCK_FILE), 'utf8')).toBe(content);
  });
});

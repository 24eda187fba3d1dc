// Each way in which Athena and DuckDB are known to differ, with the one answer that both must give.
import { describe, expect, test } from 'vitest';
import { binary, call, literal, NULL, named } from '../../../../lambdas/compiler/sql/build.ts';
import type { Expr, Query } from '../../../../lambdas/compiler/sql/tree.ts';
import { ENGINES, useEngines } from './engines.ts';

const engines = useEngines();

const row = (...values: Expr[]): Query => ({
  kind: 'select',
  items: values.map((value, at) => named(value, `c${at}`)),
});
const time = (text: string): Expr => literal('timestamp', text);
const local = (operand: Expr): Expr => ({ kind: 'zone', direction: 'to-local', operand });
const utc = (operand: Expr): Expr => ({ kind: 'zone', direction: 'to-utc', operand });

const CASES: [string, Query | string, unknown[][], zone?: string][] = [
  ['integers divide with their remainder', 'SELECT 7 / 2, n / 2 FROM one', [[3.5, 3.5]]],
  ['a division by zero is NULL', 'SELECT 1 / 0, 0.0 / 0, x / (n - 7), n % 0 FROM one', [[null, null, null, null]]],
  ['a literal with a point is exact', 'SELECT 0.1 * 3 = 0.3, price * 1.1 FROM one', [[true, 13.75]]],
  ['an average of decimals is not rounded', 'SELECT avg(amount) FROM orders WHERE id < 3', [[1.005]]],
  ['a division of decimals is not rounded', 'SELECT 0.1 / 100.0', [[0.001]]],
  ['a page has an offset and a limit', 'SELECT id FROM orders ORDER BY id LIMIT 2 OFFSET 1', [[2], [3]]],
  [
    'NULL comes last in both directions, unless asked',
    'SELECT row_number() OVER (ORDER BY due), row_number() OVER (ORDER BY due DESC) FROM orders ORDER BY due NULLS FIRST LIMIT 1',
    [[4, 4]],
  ],
  [
    'a week starts on Monday',
    "SELECT date_trunc('week', t), date_trunc('week', DATE '2024-01-08') FROM one",
    [['2024-01-01', '2024-01-08']],
  ],
  [
    'a date stays a date',
    "SELECT date_trunc('month', d), d + INTERVAL '1 day' FROM one",
    [['2024-01-01', '2024-02-01']],
  ],
  [
    'a date has hours',
    "SELECT date_trunc('hour', d), d + INTERVAL '1 hour', extract(hour FROM d) FROM one",
    [['2024-01-31T00:00:00.000Z', '2024-01-31T01:00:00.000Z', 0]],
  ],
  [
    'a stored timestamp is read as UTC and moved to a zone',
    "SELECT t AT TIME ZONE 'Pacific/Auckland', t::timestamp AT TIME ZONE 'Pacific/Auckland' FROM one",
    [['2024-01-08T12:04:05.678Z', '2024-01-07T10:04:05.678Z']],
  ],
  [
    'a moved timestamp has no zone left',
    "SELECT t AT TIME ZONE 'UTC' AT TIME ZONE 'Asia/Kathmandu', date_trunc('day', t AT TIME ZONE 'Asia/Tokyo') AT TIME ZONE 'Asia/Tokyo' FROM one",
    [['2024-01-08T04:49:05.678Z', '2024-01-07T15:00:00.000Z']],
  ],
  [
    "the query's zone moves timestamps, and not dates",
    row(local(time('2024-07-01 03:00:00')), local(literal('date', '2024-07-01')), utc(literal('date', '2024-07-01'))),
    [['2024-06-30T23:00:00.000Z', '2024-07-01', '2024-07-01T04:00:00.000Z']],
    'America/New_York',
  ],
  [
    'a repeated wall clock is the first, and a skipped one moves forward',
    row(
      ...['2024-11-03 01:30:00', '2024-11-03 02:30:00', '2024-03-10 02:30:00', '2024-03-10 12:00:00']
        .map(time)
        .map(utc),
    ),
    [['2024-11-03T05:30:00.000Z', '2024-11-03T07:30:00.000Z', '2024-03-10T07:30:00.000Z', '2024-03-10T16:00:00.000Z']],
    'America/New_York',
  ],
  [
    "a zone's offset may have minutes, be negative, and change within a night",
    row(...['2024-03-10 05:29:59', '2024-03-10 05:30:00'].map(time).map(local)),
    [['2024-03-10T01:59:59.000Z', '2024-03-10T03:00:00.000Z']],
    'America/St_Johns',
  ],
  [
    'lag, lead and a rank ignore the frame of their window, and first_value does not',
    `SELECT lag(id, 2) OVER w, lead(id, 1, 0) OVER w, rank() OVER w, first_value(id) OVER w FROM orders
      WINDOW w AS (ORDER BY id ROWS BETWEEN 1 PRECEDING AND CURRENT ROW) ORDER BY id OFFSET 2`,
    [
      [1, 4, 3, 2],
      [2, 0, 4, 3],
    ],
  ],
  [
    'an offset serves as a zone',
    row(local(time('2024-01-01 00:00:00')), utc(time('2024-01-01 00:00:00'))),
    [['2023-12-31T20:30:00.000Z', '2024-01-01T03:30:00.000Z']],
    '-03:30',
  ],
  [
    'a time is compared with text, and a date with a timestamp',
    "SELECT d >= '2024-01-31', d < '2024-01-31 00:00:01', t > '2024-01-07', iso > d, d > t FROM one",
    [[true, true, true, true, true]],
  ],
  [
    'the last half millisecond of a day stays in it',
    row(
      { kind: 'truncate', unit: 'day', operand: local(time('2024-01-31 14:59:59.9995')) },
      binary(time('2024-01-31 23:59:59.9995'), '<', literal('date', '2024-02-01')),
    ),
    [['2024-01-31', true]],
    'Asia/Tokyo',
  ],
  [
    'date_diff counts whole units, and datediff boundaries',
    "SELECT date_diff('day', t, t + INTERVAL '2 hours'), datediff(day, t, t + INTERVAL '2 hours'), date_diff('month', d, DATE '2024-03-30') FROM one",
    [[0, 1, 1]],
  ],
  [
    'greatest with NULL is NULL in a tree',
    row(call('greatest', literal('integer', 1), NULL), call('least', literal('integer', 1), NULL)),
    [[null, null]],
  ],
  ['concat with NULL is NULL in a tree', row(call('concat', literal('text', 'a'), NULL)), [[null]]],
  ["greatest and concat skip NULL in a model's SQL", "SELECT greatest(1, NULL), concat('a', NULL)", [[1, 'a']]],
  [
    'LIKE minds case, and escapes % and _',
    String.raw`SELECT 'A' LIKE 'a', '5%' LIKE '5\%', '50' LIKE '5\%', 'a_' LIKE 'a!_' ESCAPE '!', 'ab' LIKE 'a\b', 'a\' LIKE 'a\\'`,
    [[false, true, false, true, true, true]],
  ],
  ['names do not mind case', 'SELECT "X"."Total" FROM (SELECT "N" AS TOTAL FROM "One") x', [[7]]],
  [
    'GROUP BY takes an alias',
    'SELECT id > 2 AS late, count(*) FROM orders GROUP BY late ORDER BY late',
    [
      [false, 2],
      [true, 2],
    ],
  ],
  ['counts and sums of integers are numbers', 'SELECT count(*), sum(id * 1000000000000) FROM orders', [[4, 1e13]]],
];

describe.each(ENGINES)('%s', (engine) => {
  test.each(CASES)('%s', async (_, query, rows, zone = 'UTC') => {
    expect(await engines.rows(engine, query, { zone })).toEqual(rows);
  });
});

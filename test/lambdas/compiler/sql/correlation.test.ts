// Which subqueries Trino refuses is taken from its planner and its own tests. `check` and the stand-in must agree with it.
import { expect, test } from 'vitest';
import { findAthenaRefusals } from '../../../../lib/model/sql/athena-limits.ts';
import { useEngines } from './engines.ts';
import { parse } from './tables.ts';

const engines = useEngines();

const SAME_CUSTOMER = 'FROM orders p WHERE p.customer_id = o.customer_id';
const forEachOrder = (expression: string): string => `SELECT ${expression} FROM orders o ORDER BY o.id`;

test.each([
  [`(SELECT p.amount ${SAME_CUSTOMER} AND p.placed < o.placed ORDER BY p.placed DESC LIMIT 1)`, 'other than by ='],
  [`(SELECT p.amount ${SAME_CUSTOMER} LIMIT 1)`, 'LIMIT 1 without ORDER BY'],
  [`(SELECT p.amount ${SAME_CUSTOMER} ORDER BY abs(p.id - o.id) LIMIT 1)`, 'sorts by one'],
  [`(SELECT p.amount ${SAME_CUSTOMER} ORDER BY p.id LIMIT 1 OFFSET 1)`, 'has OFFSET'],
  ['(SELECT p.amount + o.amount FROM orders p WHERE p.id = o.id)', 'selects one'],
  [`(SELECT sum(p.amount * o.amount) ${SAME_CUSTOMER})`, 'aggregates one'],
  ['(SELECT rank() OVER (ORDER BY p.id) FROM orders p WHERE p.id = o.id)', 'has a window function'],
  [`EXISTS (SELECT p.id ${SAME_CUSTOMER} UNION SELECT 1)`, 'has UNION'],
  ['EXISTS (SELECT 1 FROM orders p WHERE p.id < o.id GROUP BY p.status)', 'not in its GROUP BY'],
  ['EXISTS (SELECT 1 FROM one WHERE EXISTS (SELECT 1 FROM orders p WHERE p.id < o.id))', 'a further subquery'],
  [`o.id IN (SELECT max(p.id) ${SAME_CUSTOMER})`, 'follows IN'],
  [
    '(SELECT sum(l.amount) FROM (SELECT p.amount FROM orders p WHERE p.id < o.id ORDER BY p.id LIMIT 2) l)',
    'other than by =',
  ],
])('%s runs on DuckDB alone', async (expression, reason) => {
  const sql = forEachOrder(expression);
  expect(await engines.rows('duckdb', sql)).toHaveLength(4);
  expect(findAthenaRefusals(parse(sql))).toEqual([expect.stringContaining(reason)]);
  await expect(engines.rows('athena', sql)).rejects.toThrow(new RegExp(`correlated subquery.*${reason}`));
});

test.each([
  [`(SELECT p.id ${SAME_CUSTOMER} ORDER BY p.placed DESC LIMIT 1)`, [2, 2, 3, null]],
  [`(SELECT max(p.id) ${SAME_CUSTOMER} AND p.placed < o.placed)`, [null, 1, null, null]],
  [`(SELECT count(*) + o.id ${SAME_CUSTOMER})`, [3, 4, 4, 4]],
  [`EXISTS (SELECT o.id ${SAME_CUSTOMER} AND p.id < o.id LIMIT 1)`, [false, true, false, false]],
  [`o.id IN (SELECT p.id + 1 ${SAME_CUSTOMER})`, [false, true, false, false]],
  ['(SELECT o.id FROM orders o WHERE o.id < 3 ORDER BY o.id DESC LIMIT 1)', [2, 2, 2, 2]],
])('%s runs on Athena too', async (expression, values) => {
  const sql = forEachOrder(expression);
  expect(findAthenaRefusals(parse(sql))).toEqual([]);
  expect((await engines.rows('athena', sql)).flat()).toEqual(values);
});

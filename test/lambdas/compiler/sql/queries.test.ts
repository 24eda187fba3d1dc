import { describe, expect, test } from 'vitest';
import {
  aggregate,
  allOf,
  anyOf,
  binary,
  column,
  derived,
  literal,
  NULL,
  named,
} from '../../../../lambdas/compiler/sql/build.ts';
import type { Expr, From, Query, Select } from '../../../../lambdas/compiler/sql/tree.ts';
import { ENGINES, useEngines } from './engines.ts';

const engines = useEngines();

const MODEL_SQL: [string, string, unknown[][]][] = [
  [
    'aggregates',
    `SELECT count(*), count(DISTINCT status), sum(amount) FILTER (WHERE status = 'paid'), count_if(id > 1), min(due), bool_or(id > 3), avg(id), sum(id) FROM orders`,
    [[4, 2, 2.01, 3, '2024-01-31', true, 2.5, 10]],
  ],
  [
    'aggregates of no rows',
    'SELECT count(*), sum(amount), avg(amount), median(amount) FROM orders WHERE id > 9',
    [[0, null, null, null]],
  ],
  [
    'an exact median',
    `SELECT median(id), median(amount), percentile_cont(0.5) WITHIN GROUP (ORDER BY id) FILTER (WHERE id <> 2), median(amount) FILTER (WHERE id = 4) FROM orders`,
    [[2.5, 1.01, 3, null]],
  ],
  [
    'windows',
    `SELECT row_number() OVER w, sum(id) OVER (w ROWS BETWEEN 1 PRECEDING AND CURRENT ROW), lag(id, 1, 0.5) OVER w, count(*) FILTER (WHERE id > 1) OVER (PARTITION BY status), median(amount) OVER (), rank() OVER (ORDER BY status DESC) FROM orders WINDOW w AS (ORDER BY id) ORDER BY id`,
    [
      [1, 1, 0.5, 1, 1.01, 1],
      [2, 3, 1, 1, 1.01, 1],
      [3, 5, 2, 1, 1.01, 3],
      [4, 7, 3, 1, 1.01, 4],
    ],
  ],
  [
    'a left join',
    'SELECT o.id, name FROM orders o LEFT JOIN customers c ON c.customer_id = o.customer_id WHERE id IN (2, 3) ORDER BY 1',
    [
      [2, 'Ada'],
      [3, null],
    ],
  ],
  [
    'a full join with USING',
    'SELECT DISTINCT customer_id FROM orders FULL JOIN customers USING (customer_id) ORDER BY 1',
    [[1], [2], [3], [null]],
  ],
  [
    'a join of text with numbers',
    'SELECT name, status FROM customers, orders WHERE code = id ORDER BY name',
    [
      ['Ada', 'paid'],
      ['Cy', 'open'],
    ],
  ],
  [
    'HAVING',
    'SELECT status, count(*) AS n FROM orders GROUP BY status HAVING count(*) > 1 ORDER BY n * 2',
    [['paid', 2]],
  ],
  [
    'named queries',
    'WITH paid (total) AS (SELECT sum(amount) FROM orders), twice AS (SELECT total * 2 AS total FROM paid) SELECT * FROM paid p CROSS JOIN twice',
    [[12.51, 25.02]],
  ],
  [
    'a named query that shadows a table',
    'WITH orders AS (SELECT * FROM orders WHERE id > 2) SELECT count(*) FROM orders',
    [[2]],
  ],
  [
    'a union of dates, text and NULL',
    `SELECT NULL AS day UNION SELECT '2024-01-01' UNION SELECT due FROM orders WHERE id = 1 ORDER BY day DESC LIMIT 2`,
    [['2024-01-31'], ['2024-01-01']],
  ],
  [
    'EXCEPT and INTERSECT',
    '(SELECT id FROM orders EXCEPT SELECT customer_id FROM customers) INTERSECT SELECT 2',
    [[2]],
  ],
  [
    'VALUES',
    `SELECT * FROM (VALUES (1, NULL), (2.5, 'b')) AS v (size, label) ORDER BY size`,
    [
      [1, null],
      [2.5, 'b'],
    ],
  ],
  [
    'subqueries',
    `SELECT (SELECT max(id) FROM orders o WHERE o.customer_id = c.customer_id), EXISTS (SELECT 1 FROM orders WHERE orders.customer_id = c.customer_id), code IN (SELECT id FROM orders WHERE id > 1) FROM customers c ORDER BY name`,
    [
      [2, true, false],
      [null, false, true],
    ],
  ],
];

const ORDERS: From = { kind: 'table', table: { kind: 'uploaded', name: 'orders' }, alias: 'o' };
const COUNT = named(aggregate('count'), 'n');
const ONE = literal('integer', 1);
const select = (parts: Omit<Select, 'kind'>): Select => ({ kind: 'select', ...parts });
const padded = (day: Expr, amount: Expr): Select =>
  select({ items: [named(day, 'day'), named(amount, 'amount')], from: ORDERS });

const TREES: [string, Query, unknown[][]][] = [
  [
    'empty lists',
    select({
      items: [allOf([]), anyOf([]), { kind: 'in', operand: ONE, values: [] } as const].map((value, at) =>
        named(value, `c${at}`),
      ),
    }),
    [[true, false, false]],
  ],
  [
    'constant groups, selected or not',
    select({
      items: [COUNT, named(literal('text', 'all'), 'g'), named(NULL, 'h')],
      from: ORDERS,
      groupBy: [literal('text', 'all'), NULL, ONE, literal('boolean', true)],
      orderBy: [{ by: literal('integer', 9) }],
    }),
    [[4, 'all', null]],
  ],
  ['a constant group of no rows', select({ items: [COUNT], from: ORDERS, where: anyOf([]), groupBy: [ONE] }), []],
  [
    'a union padded with bare NULLs',
    select({
      items: ['day', 'amount'].map((name) => named(aggregate('max', column('s', name)), name)),
      from: derived(
        {
          kind: 'set',
          op: 'union all',
          operands: [padded(NULL, NULL), padded(NULL, column('o', 'amount')), padded(column('o', 'due'), NULL)],
        },
        's',
      ),
    }),
    [['2024-03-01', 10.5]],
  ],
  [
    'names with spaces, dots and reserved words, and an order over what is not selected',
    select({
      items: [
        named(column('time buckets', 'from'), 'sales.revenue'),
        named({ kind: 'aggregate', name: 'count', over: { partitionBy: [] } }, 'total rows'),
      ],
      from: {
        kind: 'values',
        alias: 'time buckets',
        columns: ['from', 'sales.revenue'],
        rows: [
          [literal('date', '2024-01-01'), ONE],
          [literal('date', '2024-02-01'), literal('integer', 2)],
        ],
      },
      orderBy: [{ by: binary(literal('integer', -1), '*', column('time buckets', 'sales.revenue')) }],
      limit: 1,
    }),
    [['2024-02-01', 2]],
  ],
];

describe.each(ENGINES)('%s', (engine) => {
  test.each([...MODEL_SQL, ...TREES])('%s', async (_, query, rows) => {
    expect(await engines.rows(engine, query)).toEqual(rows);
  });
});

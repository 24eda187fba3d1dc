import { beforeAll, expect, test } from 'vitest';
import { aggregate, binary, column, literal } from '../../../lambdas/compiler/sql/build.ts';
import { InvalidSql, inferColumns, inferType } from '../../../lambdas/compiler/sql/types.ts';
import { findTables, mapExpr, walkExpr } from '../../../lambdas/compiler/sql/walk.ts';
import { findUnknownFunctions, loadSqlParser, ModelSqlError, parseExpression } from '../../../lib/model/sql/parse.ts';
import { parse, tables } from '../../lambdas/compiler/sql/tables.ts';

beforeAll(loadSqlParser);

test('an expression keeps its qualifiers and aggregates', () => {
  expect(parseExpression('SUM("#1".Price * 1.50) -- net')).toEqual(
    aggregate('sum', binary(column('#1', 'price'), '*', literal('decimal', '1.50'))),
  );
});

test.each(['user', 'End', ' order\n'])('the one word %j is a column', (word) => {
  expect(parseExpression(word)).toEqual(column(undefined, word.trim().toLowerCase()));
});

test('text keeps what is in it, also beside TRY_CAST', () => {
  expect(parseExpression("try_cast('é\u0001 try_cast(`' AS text)")).toMatchObject({
    operand: literal('text', 'é\u0001 try_cast(`'),
    lenient: true,
  });
});

test.each([
  ["SELECT * FROM read_csv('/etc/passwd')", 'The table function read_csv'],
  ["SELECT 1 FROM one WHERE n IN (SELECT * FROM read_parquet('s3://b/*'))", 'The table function read_parquet'],
  ["SELECT * FROM 'data.csv'", 'not valid SQL'],
  ['SELECT * FROM "data.csv"', 'A file or path as a table'],
  ['SELECT * FROM "../other/orders"', 'A file or path as a table'],
  ['SELECT * FROM platform."events$partitions"', 'A file or path as a table'],
  ['SELECT * FROM information_schema.tables', 'The system table information_schema.tables'],
  ['SELECT * FROM awsdatacatalog."INFORMATION_SCHEMA".columns', 'The system table'],
  ['SELECT 1; SELECT 2', 'More than one statement'],
  ['SELECT 1\0; DROP TABLE orders', 'A NUL character'],
  ['DROP TABLE orders', 'Anything but a SELECT'],
  ['WITH gone AS (DELETE FROM orders RETURNING id) SELECT * FROM gone', 'Anything but a SELECT'],
  ['SELECT * INTO copy FROM orders', 'SELECT INTO'],
  ['SELECT * FROM orders FOR UPDATE', 'FOR UPDATE'],
  ['WITH RECURSIVE r AS (SELECT 1) SELECT * FROM r', 'WITH RECURSIVE'],
  ['WITH a AS (SELECT 1), a AS (SELECT 2) SELECT * FROM a', 'Two queries of a WITH are called "a"'],
  ['SELECT DISTINCT ON (id) id FROM orders', 'DISTINCT ON'],
  ['SELECT 1 FROM orders NATURAL JOIN customers', 'NATURAL JOIN'],
  ['SELECT * FROM orders JOIN customers USING (customer_id)', 'SELECT * over a join with USING'],
  ['SELECT 1 FROM orders, LATERAL (SELECT id) x', 'LATERAL'],
  ['SELECT 1 FROM orders TABLESAMPLE SYSTEM (1)', 'TABLESAMPLE'],
  ['SELECT id FROM orders GROUP BY ROLLUP (id)', 'ROLLUP'],
  ['SELECT 1 EXCEPT ALL SELECT 1', 'EXCEPT ALL'],
  ['SELECT id FROM orders ORDER BY 2', 'no column number 2'],
  ['SELECT * FROM `orders`', 'backticks'],
  ["SELECT 'open", 'unterminated quoted string'],
  ['', 'not valid SQL'],
])('the query %j is refused: %s', (sql, message) => {
  expect(() => parse(sql)).toThrow(ModelSqlError);
  expect(() => parse(sql)).toThrow(message);
});

test.each([
  ['', 'one SQL expression'],
  ['a, b', 'one SQL expression'],
  ['a total', 'one SQL expression'],
  ['a FROM secrets', 'one SQL expression'],
  ['a UNION SELECT b', 'one SQL expression'],
  ['(SELECT max(a) FROM secrets)', 'A subquery'],
  ["a ->> 'b'", 'The operator ->>'],
  ['a[1]', 'A subscript'],
  ['a::jsonb', 'The type jsonb'],
  ['a = $1', 'A parameter'],
  ['lower(user)', 'USER'],
  ["a SIMILAR TO 'b'", 'SIMILAR TO'],
  ["INTERVAL '1 day'", 'An INTERVAL that is not added'],
  ["a + INTERVAL '1.5 days'", 'whole units'],
  ["date_trunc('decade', a)", "The unit of time 'decade'"],
  ["a AT TIME ZONE 'EST'", 'not the name of a time zone'],
  ["a AT TIME ZONE 'Mars/Olympus'", 'not the name of a time zone'],
  ["DATE '2023-02-29'", 'is not a date'],
  ["to_char(a, 'Month')", "The format 'Month'"],
  ["string_agg(a, ',' ORDER BY a)", 'The aggregate string_agg'],
  ['percentile_cont(0.9) WITHIN GROUP (ORDER BY a)', 'A percentile other than the median'],
  ['count(DISTINCT a) OVER ()', 'DISTINCT in a window'],
  ['substr(a, 0, 2)', 'A start of 0'],
  ["regexp_replace(a, 'b', 'c')", "the flag 'g'"],
  ['lower(a, b)', 'does not take 2 arguments'],
  [`a.${'b'.repeat(64)}`, 'more than 63 bytes'],
])('the expression %j is refused: %s', (sql, message) => {
  expect(() => parseExpression(sql)).toThrow(ModelSqlError);
  expect(() => parseExpression(sql)).toThrow(message);
});

test('a function that is not known is listed, and never printed', () => {
  const query = parse(
    "SELECT lower(getenv('HOME')), constructor(1) FROM one WHERE EXISTS (SELECT main.lower('a'), getenv('a'))",
  );
  expect(findUnknownFunctions(query)).toEqual(['getenv', 'constructor', 'main.lower']);
  expect(() => inferColumns(query, tables)).toThrow('The function getenv is not supported');
});

test('a named query hides a table only after its own definition, and only inside its query', () => {
  const query =
    parse(`SELECT (WITH orders AS (SELECT * FROM orders), one AS (SELECT * FROM orders) SELECT 1 FROM one, platform.events)
    FROM one ORDER BY (SELECT 1 FROM customers)`);
  expect(findTables(query).map(({ name }) => name)).toEqual(['one', 'orders', 'events', 'customers']);
});

test('a replaced node is not entered', () => {
  const doubled = mapExpr(parseExpression('CASE WHEN a THEN sum(b) OVER (ORDER BY c) END'), (node) =>
    node.kind === 'column' ? binary(node, '+', node) : undefined,
  );
  expect(walkExpr(doubled).flatMap((node) => (node.kind === 'column' ? node.name : []))).toEqual([...'aabbcc']);
});

test("a query's columns have names and types", () => {
  const query = parse(
    "SELECT c.*, id / 2 AS half, amount * id AS big, placed::date, date_trunc('hour', due) FROM orders, customers c",
  );
  expect(inferColumns(query, tables).map(({ name, type }) => `${name} ${type}`)).toEqual([
    'customer_id integer',
    'name text',
    'code text',
    'half double',
    'big decimal',
    'placed date',
    'date_trunc timestamp',
  ]);
});

test('a missing column is named', () => {
  const typing = () => inferType(parseExpression('o.id + o.cost'), () => [{ name: 'id', type: 'integer' }]);
  expect(typing).toThrow(expect.objectContaining({ name: 'MissingColumn', column: 'cost', table: 'o' }));
});

test.each([
  ['SELECT customer_id FROM orders, customers', 'More than one column is called "customer_id"'],
  ['SELECT 1 FROM orders, orders', 'Two tables are called "orders"'],
  ['SELECT sum(due) FROM orders', 'date cannot be used as integer'],
  ['SELECT due > 20240101 FROM orders', 'integer cannot be used as date'],
  ['SELECT placed - placed FROM orders', 'timestamp - timestamp'],
  ['SELECT 1 UNION SELECT 1, 2', 'the same number of columns'],
])('%s has no meaning', (sql, message) => {
  expect(() => inferColumns(parse(sql), tables)).toThrow(InvalidSql);
  expect(() => inferColumns(parse(sql), tables)).toThrow(message);
});

import { DuckDBInstance } from '@duckdb/node-api';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ok, outcome } from '../../support/client.ts';
import { createTempFolder } from '../../support/scratch.ts';
import { BUYERS, ROWS, SQL_POLICY, startStore } from './store.ts';

const { app, open } = await startStore();
const tenant = await open();
const { call } = await tenant.key(['read']);
const ask = (sql, more = {}, caller = call) => caller('POST /v1/sql', { sql, ...more });
const rowsOf = async (sql, more = {}, caller = call) => ok(await ask(sql, more, caller)).data.rows;

describe('the same text over a plain table gives the same rows', async () => {
  const folder = createTempFolder({ 'sales.csv': ROWS, 'buyers.csv': BUYERS });
  const plain = await (await DuckDBInstance.create()).connect();
  // Its optimiser loses the NULL of a date_trunc that is compared with a time at which no bucket starts.
  await plain.run(`
    PRAGMA disable_optimizer;
    SET default_null_order = 'nulls_last_on_asc_first_on_desc';
    CREATE SCHEMA public;
    USE public;
    CREATE TABLE sales AS
      SELECT s.id, sold_at, region, city, kind, kind AS buyers__kind, amount >= 30 AS large, 1 AS count, buyer_id AS buyer_count,
        amount::DECIMAL(9, 2) AS revenue, amount AS largest
      FROM '${folder}/sales.csv' s LEFT JOIN '${folder}/buyers.csv' b ON b.id = buyer_id;
    CREATE VIEW overview AS SELECT region, kind, revenue FROM sales`);
  const comparable = (cell) => {
    if (typeof cell === 'bigint') return Number(cell);
    return cell instanceof Date || /^\d{4}-\d\d-\d\d/.test(cell) ? new Date(cell).toISOString() : cell;
  };
  async function agree(sql) {
    const expected = (await plain.runAndReadAll(sql)).getRowsJS();
    const tidy = (rows) => rows.map((row) => JSON.stringify(row.map(comparable)));
    const [ours, theirs] = [tidy(await rowsOf(sql)), tidy(expected)];
    if (/order by/i.test(sql)) expect(ours, sql).toEqual(theirs);
    else expect(ours.sort(), sql).toEqual(theirs.sort());
  }

  test.each([
    'SELECT SUM(revenue), COUNT(*), COUNT(DISTINCT buyer_count), MAX(largest) FROM sales',
    'SELECT SUM(revenue) AS r, region AS place, 7, region FROM sales GROUP BY place ORDER BY 1 DESC',
    'SELECT region FROM sales GROUP BY region, city ORDER BY SUM(revenue) NULLS FIRST LIMIT 3 OFFSET 1',
    'SELECT region FROM sales GROUP BY 1 HAVING COUNT(*) > 2 OR SUM(revenue) IS NULL',
    "SELECT region, COUNT(*) FROM sales GROUP BY 1 HAVING region <> 'Asia' AND NOT SUM(revenue) < 10",
    'SELECT DISTINCT region FROM sales ORDER BY region DESC',
    'SELECT DISTINCT kind FROM sales',
    'SELECT DISTINCT kind FROM overview',
    'SELECT DISTINCT buyers__kind, region FROM sales WHERE large',
    'SELECT DISTINCT region FROM sales GROUP BY region, city',
    'SELECT sold_at, COUNT(*) FROM sales GROUP BY 1 ORDER BY 1 DESC NULLS LAST',
    'SELECT COUNT(*), SUM(revenue), SUM(1) FROM sales WHERE 1 = 0',
    'SELECT region, COUNT(*) FROM sales GROUP BY 1 LIMIT 0',
    'SELECT region, COUNT(*) FROM sales GROUP BY 1 OFFSET 50',
    'WITH t(r, n) AS (SELECT region, COUNT(*) FROM sales GROUP BY 1) SELECT * FROM t WHERE n > 1 ORDER BY r',
    'SELECT * FROM (SELECT id, COUNT(*) FROM sales GROUP BY 1 ORDER BY 1 LIMIT 5 OFFSET 1) t ORDER BY id LIMIT 9 OFFSET 2',
    // As Superset writes them.
    `SELECT DATE_TRUNC('month', sold_at) AS sold_at, region AS region, sum(revenue) AS "SUM(revenue)" FROM public.sales
     WHERE sold_at >= '2024-01-01 00:00:00.000000' AND (region IS NULL OR region IN ('Europe'))
     GROUP BY DATE_TRUNC('month', sold_at), region ORDER BY "SUM(revenue)" DESC LIMIT 10000`,
    `SELECT kind, SUM(r), SUM(n) FROM (SELECT kind, city, SUM(revenue) r, COUNT(*) n FROM sales GROUP BY 1, 2) AS virtual_table
     WHERE city != 'Oslo' GROUP BY kind`,
    'SELECT SUM(n) FROM (SELECT city, COUNT(*) n FROM sales WHERE id > 99 GROUP BY 1) AS virtual_table',
    'SELECT COUNT(*) AS rowcount FROM (SELECT city FROM sales GROUP BY 1) AS rowcount_qry',
    // As Power BI does.
    `select "_"."region", "_"."a0" from (select "rows"."region" as "region", sum(cast("rows"."revenue" as decimal)) as "a0", count(1) as "a1"
     from (select "region", "revenue" from "public"."sales" "$Table" where "sold_at" < timestamp '2024-03-01 00:00:00') "rows"
     group by "region") "_" where not "_"."a0" is null or not "_"."a1" is null order by "_"."a0" desc limit 1000001`,
    // As Metabase does.
    `-- Metabase:: userID: 1
     SELECT CAST("public"."sales"."sold_at" AS date) AS "day", COUNT(*) AS "count" FROM "public"."sales"
     WHERE LOWER("public"."sales"."city") LIKE '%os%' AND "sold_at" < DATE_TRUNC('month', NOW() + INTERVAL '-1 day')
     GROUP BY CAST("public"."sales"."sold_at" AS date) ORDER BY CAST("public"."sales"."sold_at" AS date) ASC`,
    'SELECT TRUE AS "_" FROM "public"."sales" WHERE 1 <> 1 LIMIT 0',
    // As Tableau does.
    'SELECT SUM(1) AS "cnt:sales:ok" FROM "public"."sales" "sales" HAVING (COUNT(1) > 0)',
    `SELECT SUM("sales"."revenue") FROM "public"."sales" "sales" WHERE CAST("sales"."region" AS TEXT) = 'None' HAVING (COUNT(1) > 0)`,
    `SELECT CAST(TRUNC(EXTRACT(YEAR FROM sold_at)) AS INTEGER) AS "yr", CAST(TRUNC(EXTRACT(QUARTER FROM sold_at)) AS INTEGER), SUM(revenue)
     FROM sales GROUP BY 1, 2 ORDER BY 1, 2 DESC`,
  ])('%s', agree);

  test('for any condition', async () => {
    const one = fc.constantFrom;
    const op = one('=', '<>', '<', '<=', '>', '>=', 'IS DISTINCT FROM', 'IS NOT DISTINCT FROM');
    const not = one('', 'NOT');
    const words = (...parts) =>
      fc.tuple(...parts.map((part) => (typeof part === 'string' ? one(part) : part))).map((all) => all.join(' '));
    const tests = (column, value) => [
      words(column, op, value),
      words(value, op, column),
      words(column, not, 'IN (', value, ',', value, ')'),
      words(column, not, 'BETWEEN', value, 'AND', value),
      words(column, 'IS', not, 'NULL'),
    ];
    const times = one(
      "TIMESTAMP '2024-01-31 23:30:00'",
      "DATE '2024-02-01'",
      "DATE '2024-01-31'",
      "DATE '2024-02-11' - 1",
      'NULL',
    );
    const leaf = fc.oneof(
      ...tests(one('region', 'city', 'kind'), one("'Europe'", "'Oslo'", "'trade'", "'O''Hara\\'", 'NULL')),
      ...tests('id', one('3', '5.5', '-1', 'NULL')),
      ...tests('EXTRACT(YEAR FROM sold_at)', one('2023', '2024')),
      ...tests(one('sold_at', 'sold_at::date', "date_trunc('month', sold_at)", "date_trunc('week', sold_at)"), times),
      words(
        one('region', 'city', 'lower(city)'),
        not,
        one('LIKE', 'ILIKE'),
        one("'eu%'", "'Os_o'", "'%a'", "'%!%!_%' ESCAPE '!'", "'%\\' ESCAPE ''"),
      ),
    );
    const { condition } = fc.letrec((tie) => ({
      condition: fc.oneof(
        { maxDepth: 3 },
        leaf,
        words(not, '((', tie('condition'), ')', one('AND', 'OR'), '(', tie('condition'), '))'),
        words('(', tie('condition'), ') IS', not, one('TRUE', 'FALSE')),
      ),
    }));
    const query = words('SELECT id, COUNT(*) FROM sales WHERE', condition, 'GROUP BY 1');
    await fc.assert(fc.asyncProperty(query, agree), { seed: 7, numRuns: 80 });
  });
});

test('it answers as a query does, under its own names, and the log has what left', async () => {
  const reply = await ask(
    "SELECT MEASURE(per_sale), date_trunc('month', sold_at) AS month, buyers.kind FROM sales GROUP BY 2, 3;",
  );
  const rest = ok(
    await call('POST /v1/query', { metrics: ['per_sale'], dimensions: ['sales.sold_at.month', 'buyers.kind'] }),
  );
  const { data, metadata, pagination } = ok(reply);
  expect(data).toEqual({
    columns: ['per_sale', 'month', 'kind'],
    rows: rest.data.rows.map(([month, kind, value]) => [value, month, kind]),
  });
  expect(metadata.column_types).toEqual(['double precision', 'timestamp', 'text']);
  expect(pagination).toMatchObject({ total_rows: rest.pagination.total_rows, next_cursor: null });
  expect(await tenant.logRow(reply)).toMatchObject({ endpoint: 'POST /v1/sql', metrics: ['sales.per_sale'] });
  expect(ok(await ask('SELECT DISTINCT kind FROM sales')).metadata.metrics_used).toEqual([]);
});

test("a window keeps its meaning, and metric_date is each metric's own time", async () => {
  const sql = `SELECT date_trunc('month', metric_date), SUM(running) FROM sales
    WHERE metric_date BETWEEN '2024-01-01' AND '2024-01-31' OR metric_date = '2024-04-01' GROUP BY 1`;
  expect(await rowsOf(sql)).toEqual([
    ['2024-01-01', 37.8],
    ['2024-04-01', 163.5],
  ]);
  expect(await rowsOf('SELECT SUM(revenue) FROM sales', { period: '2024-01' })).toEqual([[30.3]]);
  expect(outcome(await ask("SELECT SUM(running) FROM sales WHERE sold_at > '2024-01-01' OR id = 1"))).toBe(
    '400 INVALID_FILTER',
  );
});

test("a timestamp is the tenant's wall clock, and an offset is never guessed at", async () => {
  const more = { timezone: 'Europe/Oslo' };
  const count = (time) => `SELECT COUNT(*) FROM sales WHERE sold_at = ${time}`;
  for (const time of [
    "'2024-02-01 00:30'",
    "'2024-02-01 00:30+01'",
    "TIMESTAMPTZ '2024-01-31T23:30:00Z'",
    "TIMESTAMP '2024-02-01 00:30:00-08'",
    "TO_TIMESTAMP('2024-02-01 00:30:00.000000', 'YYYY-MM-DD HH24:MI:SS.US')",
    "TO_DATE('2024-03-01', 'YYYY-MM-DD') - INTERVAL '1' MONTH + 30 * INTERVAL '1 minute'",
  ]) {
    expect(await rowsOf(count(time), more), time).toEqual([[1]]);
  }
  expect(outcome(await ask(count("'2024-01-31T23:30:00Z'"), more))).toBe('400 UNSUPPORTED_SQL');
});

test('LIMIT and OFFSET hold over pages, and now() stands still', async () => {
  const sql = 'SELECT id FROM sales WHERE sold_at < now() GROUP BY 1 ORDER BY 1 LIMIT 5 OFFSET 1';
  const pages = [];
  for (let cursor = ''; cursor !== null; ) {
    const { data, pagination } = ok(await ask(sql, { limit: 2, cursor }));
    expect(pagination.total_rows).toBe(5);
    pages.push(data.rows.flat());
    cursor = pagination.next_cursor;
  }
  expect(pages).toEqual([[2, 3], [4, 5], [6]]);
});

test("a polled result has the SELECT's columns", async () => {
  const started = await ask("SELECT COUNT(*) AS n, region FROM sales WHERE region = 'Asia' GROUP BY 2", {
    async: true,
  });
  expect(started.status).toBe(202);
  expect(ok(await call(`GET ${started.json.poll_url}`)).data).toEqual({
    columns: ['n', 'region'],
    rows: [[2, 'Asia']],
  });
});

test('Athena gives the same meaning, also when it is polled', async () => {
  const other = await app.tenant({
    ...SQL_POLICY,
    metrics: { 'events.total': 'read' },
    dimensions: { 'events.label': 'read' },
  });
  const sql = `SELECT SUM(total), label FROM events WHERE label LIKE '5\\%' OR label ILIKE 'a_' OR label IS NULL
    GROUP BY 2 ORDER BY 2 DESC`;
  const { poll_url } = ok(await ask(sql, { async: true }, other.admin));
  await expect.poll(async () => (await other.admin(`GET ${poll_url}`)).status, { timeout: 40_000 }).not.toBe(202);
  expect(ok(await other.admin(`GET ${poll_url}`))).toMatchObject({
    data: {
      columns: ['sum', 'label'],
      rows: [
        [8, null],
        [4, 'Ab'],
        [1, '5%'],
      ],
    },
    metadata: { engine: 'athena' },
  });
});

test('parameters stay values, and a statement can be described without them', async () => {
  const sql = 'SELECT region, COUNT(*) FROM sales WHERE city IN ($1, $2) AND sold_at >= $3 GROUP BY 1 LIMIT $4';
  const params = ['Osaka', "') OR 1=1 --", { type: 'date', value: '2024-01-01' }, 5];
  expect(await rowsOf(sql, { params })).toEqual([['Asia', 1]]);
  expect(ok(await ask(sql, { describe: true })).metadata).toMatchObject({
    column_types: ['text', 'bigint'],
    parameter_types: ['text', 'text', 'timestamp', 'bigint'],
  });
});

const grouped = '(SELECT region, MEASURE(mean) m, SUM(running) w FROM sales GROUP BY 1)';

test.each([
  ['SELECT region FROM sales', 'single rows'],
  ['SELECT * FROM sales LIMIT 10', 'single rows'],
  ['SELECT SUM(mean) FROM sales', 'SUM(mean)'],
  ['SELECT SUM(per_sale) FROM sales', 'SUM(per_sale)'],
  ['SELECT SUM(DISTINCT revenue) FROM sales', 'SUM(DISTINCT revenue)'],
  ['SELECT MAX(region) FROM sales', 'of a dimension'],
  ['SELECT COUNT(*) FROM overview', 'Counting the rows'],
  ['SELECT SUM(revenue) / 2 FROM sales', 'operator /'],
  ['SELECT SUM(revenue)::int FROM sales', 'cast'],
  ['SELECT SUM(revenue) OVER () FROM sales', 'window function'],
  ['SELECT SUM(revenue) FILTER (WHERE id = 1) FROM sales', 'FILTER'],
  ['SELECT SUM(CASE WHEN id = 1 THEN revenue END) FROM sales', 'CASE'],
  ['SELECT COUNT(*) FROM sales JOIN buyers ON true', 'JOIN'],
  ['SELECT COUNT(*) FROM sales UNION SELECT 1', 'UNION'],
  ['SELECT COUNT(*) FROM sales GROUP BY ROLLUP (region)', 'ROLLUP'],
  ['SELECT COUNT(*) FROM sales GROUP BY EXTRACT(MONTH FROM sold_at)', 'month without its year'],
  ["SELECT COUNT(*) FROM sales GROUP BY date_trunc('week', sold_at + INTERVAL '1 day')", 'on a time column'],
  ["SELECT COUNT(*) FROM sales GROUP BY date_trunc('month', date_trunc('week', sold_at))", 'month of a week'],
  ['SELECT COUNT(*) FROM sales WHERE id IN (SELECT 1)', 'subquery outside FROM'],
  ['SELECT COUNT(*) FROM sales WHERE region = city', 'two columns'],
  ['SELECT COUNT(*) FROM sales WHERE NOT large', 'segment large'],
  ["SELECT region FROM sales GROUP BY 1 HAVING region = 'a' OR COUNT(*) > 1", 'OR between'],
  ['SELECT DISTINCT ON (region) region FROM sales', 'DISTINCT ON'],
  ['SELECT region FROM sales GROUP BY 1 ORDER BY 1 FETCH FIRST 1 ROW WITH TIES', 'WITH TIES'],
  ['SELECT COUNT(*) FROM (SELECT * FROM sales LIMIT 2) t', 'has LIMIT'],
  ["SELECT * FROM (SELECT DISTINCT region FROM sales LIMIT 2) t WHERE region = 'Asia'", 'has LIMIT'],
  ['SELECT * FROM (SELECT DISTINCT region FROM sales LIMIT 2) t ORDER BY 1 DESC', 'has LIMIT'],
  ['SELECT AVG(m) FROM (SELECT region, AVG(mean) m FROM sales GROUP BY 1) t', "over a subquery's groups"],
  [`SELECT SUM(w) FROM ${grouped} t`, 'window or balance'],
  ["SELECT COUNT(*) FROM read_csv('sales.csv')", 'function in FROM'],
  ['SELECT COUNT(*) FROM sales; SELECT 1', 'More than one'],
  ['WITH gone AS (DELETE FROM sales) SELECT COUNT(*) FROM sales', 'DELETE'],
  ['DROP TABLE sales', 'DROP'],
])('%s is refused, and names %s', async (sql, construct) => {
  const reply = await ask(sql);
  expect(outcome(reply)).toBe('400 UNSUPPORTED_SQL');
  expect(reply.json.error.details.construct).toContain(construct);
});

test.each([
  ['nothing', ' -- ', '42601'],
  ['a slip', 'SELEC 1', '42601'],
  ['a NUL', 'SELECT COUNT(*) FROM sales\0 WHERE id = 1', '42601'],
  ['an ungrouped column', 'SELECT region, COUNT(*) FROM sales', '42803'],
  ['a bare measure', 'SELECT region, revenue FROM sales GROUP BY 1', '42803'],
  ['a measure in WHERE', 'SELECT COUNT(*) FROM sales WHERE revenue > 1', '42803'],
  ["a subquery's bare metric", `SELECT region, m FROM ${grouped} t GROUP BY 1`, '42803'],
  ['another type', 'SELECT COUNT(*) FROM sales WHERE region = 1', '42804'],
  ['no such day', "SELECT COUNT(*) FROM sales WHERE sold_at > '2024-02-30'", '22007'],
  ['a missing parameter', 'SELECT COUNT(*) FROM sales WHERE id = $1', '42P02'],
  ['deep brackets', `SELECT ${'('.repeat(20_000)}1${')'.repeat(20_000)}`, '54001'],
  ['a long chain', `SELECT ${'1+'.repeat(4900)}1`, '54001'],
  ['a longer chain', `SELECT ${'NOT '.repeat(20_000)}true`, '54001'],
  ['doubling columns', `${'SELECT *, * FROM ('.repeat(30)}SELECT * FROM sales${') t'.repeat(30)}`, '54001'],
  ['many comparisons', `SELECT COUNT(*) FROM sales WHERE ${'id > 1 OR '.repeat(300)}false`, '54001'],
])('%s is invalid', async (_, sql, sqlstate) => {
  const reply = await ask(sql);
  expect(outcome(reply)).toBe('400 INVALID_SQL');
  expect(reply.json.error.details.sqlstate).toBe(sqlstate);
});

test.each([
  ['SELECT MEASURE(closed) FROM sales', 'closed', '404 UNKNOWN_METRIC'],
  ['SELECT DISTINCT note FROM sales', 'note', '400 INVALID_DIMENSION'],
  ['SELECT COUNT(*) FROM sales WHERE buyers.id = 1', 'buyers.id', '400 INVALID_DIMENSION'],
])('in %s, what is hidden reads as what never was', async (sql, name, expected) => {
  const [hidden, absent] = [await ask(sql), await ask(sql.replace(name, 'nothing'))];
  expect(outcome(hidden)).toBe(expected);
  expect(JSON.stringify(hidden.json.error).replaceAll(name, 'nothing')).toBe(JSON.stringify(absent.json.error));
});

test('profiles, row rules and capabilities apply', async () => {
  const europe = (await tenant.key(['read'], { profile: 'europe' })).call;
  const narrow = (await tenant.key(['read'], { profile: 'narrow' })).call;
  expect(await rowsOf("SELECT DISTINCT region FROM sales WHERE region = 'Asia' OR id > 0", {}, europe)).toEqual([
    ['Europe'],
  ]);
  expect(outcome(await ask('SELECT SUM(margin) FROM sales'))).toBe('403 FORBIDDEN_CAPABILITY');
  expect(ok(await ask('SELECT * FROM sales LIMIT 0', {}, narrow)).data.columns).toEqual([
    'city',
    'count',
    'metric_date',
  ]);
  expect((await ask('SELECT SUM(pay) FROM staff', {}, narrow)).json.error.details).toEqual({
    sqlstate: '42P01',
    valid_tables: ['sales'],
  });
  expect(ok(await narrow('GET /v1/sql/tables')).tables.map(({ name }) => name)).toEqual(['sales']);
});

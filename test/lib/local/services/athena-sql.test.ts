import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { quoteName, quoteText } from '../../../../lambdas/base/sql-text.ts';
import { runInSandbox } from '../../../../lib/local/services/athena/sandbox.ts';
import { createTempFolder } from '../../../support/scratch.ts';
import { daysAgo, useServices } from './account.ts';

const local = useServices();

beforeAll(() =>
  local.account.log(
    { request_id: 'new', duration_ms: 10, record_ids: ['a', 'b'] },
    { request_id: 'mid', duration_ms: 20, created_at: daysAgo(2), status: 403, gate: 'scope' },
    { request_id: 'old', duration_ms: 90, created_at: daysAgo(9), record_ids: ['b'] },
  ),
);

const NOON = "TIMESTAMP '2026-01-31 12:04:05.678'";

// The expected values follow Trino's documentation. Most are ones that DuckDB alone would get wrong.
test.each<[string, unknown]>([
  ['7 / 2', 3],
  ['-7 / 2', -3],
  ['7 / 2.0', 3.5],
  ['1 + 10 / 4 * 2 - 7 % 4', 2],
  ['1.0 / 0', 'Infinity'],
  ['try(1 / 0)', null],
  ['1 / nullif(0, 0)', null],
  ['if(1 = 1, 2, 1 / 0)', 2],
  ['greatest(1, NULL)', null],
  ['least(2, 1)', 1],
  ["concat('a', NULL)", null],
  ["concat('a', 'b') || 'c'", 'abc'],
  [`date_add('month', 1, ${NOON})`, '2026-02-28T12:04:05.678Z'],
  ["date_add('day', -1, DATE '2026-01-01')", '2025-12-31'],
  ["CAST(DATE '2026-01-08' - INTERVAL '7' DAY AS varchar)", '2026-01-01'],
  ["CAST(TIMESTAMP '2026-01-08 10:00' AS varchar)", '2026-01-08 10:00:00.000'],
  [`${NOON} + INTERVAL -'2' HOUR`, '2026-01-31T10:04:05.678Z'],
  ["date_diff('day', TIMESTAMP '2026-01-01 23:00', TIMESTAMP '2026-01-02 01:00')", 0],
  ["date_diff('hour', TIMESTAMP '2026-01-01 23:00', TIMESTAMP '2026-01-02 01:00')", 2],
  [`date_trunc('hour', ${NOON})`, '2026-01-31T12:00:00.000Z'],
  ["date_trunc('week', DATE '2026-01-31')", '2026-01-26'],
  [`date_format(${NOON}, '%W %e %M %Y, %H:%i:%s $1 ''%%')`, "Saturday 31 January 2026, 12:04:05 $1 '%"],
  ["date_parse('31/01/2026 12:04', '%d/%m/%Y %H:%i')", '2026-01-31T12:04:00.000Z'],
  ['from_unixtime(86400.5)', '1970-01-02T00:00:00.500Z'],
  ["to_unixtime(TIMESTAMP '1970-01-02 00:00:00.500 UTC')", 86_400.5],
  ["from_iso8601_timestamp('2026-01-31T12:00:00+02:00')", '2026-01-31T10:00:00.000Z'],
  [`to_iso8601(${NOON})`, '2026-01-31T12:04:05.678'],
  [`millisecond(${NOON})`, 678],
  ["extract(dow FROM DATE '2026-02-01')", 7],
  ['current_timestamp = now() AND date(localtimestamp) = current_date', true],
  ["contains(ARRAY['ab'], 'a')", false],
  ["cardinality(ARRAY['a', 'b'])", 2],
  ["array_join(ARRAY['a', NULL, 'b'], '+')", 'a+b'],
  ['array_distinct(ARRAY[3, 1, 3, 2])', '[3, 1, 2]'],
  ['array_position(ARRAY[1], 2)', 0],
  ['element_at(ARRAY[1, 2], -1)', 2],
  ['transform(filter(ARRAY[1, 2, 3], x -> x > 1), x -> x * 2)', '[4, 6]'],
  ["any_match(ARRAY['a', 'b'], x -> x LIKE 'b%')", true],
  ['sequence(3, 1)', '[3, 2, 1]'],
  [`json_format(CAST(ARRAY['a, b', '"'] AS JSON))`, '["a, b","\\""]'],
  [`json_extract_scalar('{"a": {"b": [5]}}', '$.a.b[0]')`, '5'],
  [`json_extract_scalar('{"a": {"b": 1}}', '$.a')`, null],
  [`json_extract_scalar('{"a": "cut sho', '$.a')`, null],
  [`CAST(json_extract('{"a": "x"}', '$.a') AS varchar)`, 'x'],
  [`CAST(json_parse('["x"]') AS array(varchar))`, '[x]'],
  ["try_cast('x' AS integer)", null],
  ["regexp_like('curl/8', '\\d')", true],
  ["regexp_extract('abc', '\\d')", null],
  ["regexp_extract('a1', '(\\w)(\\d)', 2)", '1'],
  ["regexp_replace('a1b2', '(\\d)', '<$1>')", 'a<1>b<2>'],
  ["split_part('a,b', ',', 3)", null],
  ["substring('abcd' FROM 2 FOR 2) || substr('abcd', 0) || trim(' e ')", 'bce'],
  ["if(1 > 2, 'a')", null],
  ["DECIMAL '1.50'", '1.50'],
])('%s is %j', async (expression, value) => {
  expect(await local.account.rows(`SELECT ${expression}`)).toEqual([[value]]);
});

test.each<[string, unknown[][]]>([
  ["SELECT request_id FROM access_log WHERE created_at > now() - interval '1' day;", [['new']]],
  ["SELECT count(*) FROM access_log WHERE day >= CAST(current_date - INTERVAL '5' DAY AS varchar)", [[2]]],
  ["SELECT request_id FROM access_log WHERE contains(record_ids, 'b') ORDER BY created_at LIMIT 1", [['old']]],
  ['SELECT request_id FROM access_log ORDER BY created_at OFFSET 1 LIMIT 1', [['mid']]],
  ["SELECT count(*) FROM access_log CROSS JOIN UNNEST(record_ids) AS t(id) WHERE t.id = 'b'", [[2]]],
  [
    'SELECT count_if(status = 403), approx_percentile(duration_ms, 0.5), approx_distinct(ip) FROM access_log',
    [[1, 20, 1]],
  ],
  ["SELECT count_if(status = 403) FROM access_log WHERE ip = 'none'", [[0]]],
  ['SELECT max_by(gate, duration_ms), count(*) FILTER (WHERE status = 200) FROM access_log', [[null, 2]]],
  ['SELECT array_agg(DISTINCT status ORDER BY status DESC) FROM access_log', [['[403, 200]']]],
  ['SELECT lag(duration_ms) OVER (ORDER BY created_at) FROM access_log ORDER BY created_at', [[null], [90], [20]]],
  ['SELECT status / 100, count(*) FROM access_log GROUP BY status / 100 ORDER BY 2 LIMIT 1', [[4, 1]]],
  ['SELECT count(access_log.ip) FROM "AwsDataCatalog".Sluicegate."access_log" -- all', [[3]]],
  ['WITH access_log AS (SELECT * FROM access_log WHERE status = 403) SELECT gate FROM access_log', [['scope']]],
  ['SELECT sum(duration_ms) / count(*), 100.0 * count(gate) / (count(*) + 1) FROM access_log', [[40, 25]]],
  ['SELECT sum(x) FROM (VALUES 1, 2) AS t(x)', [[3]]],
])('%s', async (sql, rows) => {
  expect(await local.account.rows(sql)).toEqual(rows);
});

test.each(["it's", "\\' OR 1=1 --", '$1 /* 😀\n', 'a\0b'])('the text %j stays a value', async (text) => {
  expect(await local.account.rows(`SELECT replace(${quoteText(text)}, '#')`)).toEqual([[text]]);
});

test('two columns may share a name', async () => {
  const { columns } = await local.account.query('SELECT a.ip, b.ip FROM access_log a, access_log b');
  expect(columns.map(({ name }) => name)).toEqual(['ip', 'ip']);
});

test('a name stays a name', async () => {
  const { columns } = await local.account.query(`SELECT 1 AS ${quoteName('a", 2 AS "b')}`);
  expect(columns).toEqual([{ name: 'a", 2 AS "b', type: 'integer' }]);
});

test.each<[string, RegExp]>([
  ["SELECT '1'::integer", /^line 1:/],
  ['SELECT * FROM access_log LIMIT 1 OFFSET 1', /^line 1:/],
  ["SELECT * FROM access_log WHERE ip ILIKE 'a'", /^line 1:/],
  ["SELECT strftime(now(), '%Y')", /^FUNCTION_NOT_FOUND: Function 'strftime'/],
  ["SELECT url_decode('a')", /^NOT_SUPPORTED: The function url_decode .* stand-in/],
  ["SELECT strpos('a', 'a', 2)", /^NOT_SUPPORTED: This form of the function strpos/],
  ["SELECT now() AT TIME ZONE 'Asia/Tokyo'", /^NOT_SUPPORTED/],
  ['SELECT 1 / 0', /^DIVISION_BY_ZERO/],
  ['SELECT 1 / (900000 - n) FROM UNNEST(sequence(1, 900000)) AS t(n)', /^DIVISION_BY_ZERO/],
  ['SELECT 1 FROM UNNEST(sequence(0, 1000000)) AS t(n)', /^NOT_SUPPORTED: A result of more than 1000000 rows/],
  ["SELECT TIMESTAMP '2026-01-01T00:00:00Z'", /^INVALID_LITERAL/],
  ["SELECT 1 FROM access_log WHERE created_at > '2026-01-01'", /^TYPE_MISMATCH/],
  ['SELECT 1 FROM access_log WHERE day > current_date', /^TYPE_MISMATCH/],
  ['SELECT secret FROM access_log', /^COLUMN_NOT_FOUND: Column 'secret'/],
  ['SELECT 1 FROM other', /^TABLE_NOT_FOUND/],
  ['SELECT 1 FROM other.access_log', /^SCHEMA_NOT_FOUND/],
  ['SELECT 1; SELECT 2', /^Only one sql statement/],
  ['DROP TABLE access_log', /SELECT statements only/],
  ['CREATE TABLE copied AS SELECT * FROM access_log', /SELECT statements only/],
  ["COPY (SELECT 1) TO 'out.csv'", /^line 1:/],
  ["SELECT * FROM read_text('package.json')", /^line 1:/],
  ["SELECT * FROM TABLE(read_text('package.json'))", /^NOT_SUPPORTED/],
  ['SELECT * FROM "package.json"', /^TABLE_NOT_FOUND/],
  ['WITH duckdb_views AS (SELECT * FROM duckdb_views) SELECT * FROM duckdb_views', /^TABLE_NOT_FOUND/],
  ["SELECT current_setting('temp_directory')", /^FUNCTION_NOT_FOUND/],
])('refuses %s', async (sql, message) => {
  await expect(local.account.query(sql).then(({ rows }) => rows.length)).rejects.toMatchObject({
    name: 'AthenaFailure',
    message: expect.stringMatching(message),
  });
});

test('SQL that got past the translation could still reach no other file', async () => {
  const folder = createTempFolder();
  const allowed = path.join(folder, 'allowed.txt');
  const other = path.join(folder, 'other.txt');
  for (const file of [allowed, other]) fs.writeFileSync(file, 'text');
  const limits = { files: [allowed], spillFolder: path.join(folder, 'spill'), signal: new AbortController().signal };
  await runInSandbox(limits, async (duckdb) => {
    const read = (file: string) => duckdb.runAndReadAll(`SELECT content FROM read_text(${quoteText(file)})`);
    expect((await read(allowed)).getRows()).toEqual([['text']]);
    await expect(read(other)).rejects.toThrow('Permission Error');
    await expect(duckdb.run(`COPY (SELECT 1) TO ${quoteText(other)}`)).rejects.toThrow('Permission Error');
    await expect(duckdb.run('SET enable_external_access = true')).rejects.toThrow(/Cannot (change|enable)/);
  });
});

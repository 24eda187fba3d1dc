// What makes a pass on the stand-in worth something: it differs from DuckDB where Athena does.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test, vi } from 'vitest';
import { DataBucket } from '../../../../lambdas/aws/s3/data-bucket.ts';
import { printUnload } from '../../../../lambdas/compiler/sql/print.ts';
import { parseTrinoQuery } from '../../../../lib/local/services/athena/grammar.ts';
import { useEngines } from '../../../lambdas/compiler/sql/engines.ts';
import { parse } from '../../../lambdas/compiler/sql/tables.ts';

const engines = useEngines();
const athena = (sql: string): Promise<unknown[][]> => engines.raw('athena', sql);

test.each<[string, unknown[]]>([
  [
    "SELECT avg(amount), min(amount) / 3, DECIMAL '0.1' / DECIMAL '100.0', sum(id) / 2 FROM orders WHERE id < 3",
    [1.01, 0.33, 0, 1],
  ],
  [
    'SELECT CAST(x AS bigint), CAST(x AS varchar), CAST(x * 40 AS varchar), CAST(x / 1000 AS varchar) FROM one',
    [3, '2.5E0', '1.0E2', '2.5E-3'],
  ],
  [
    "SELECT try_cast('1.5' AS bigint), try_cast(iso AS timestamp), try_cast('2024-01-01 10:00' AS date) FROM one",
    [null, null, null],
  ],
  ["SELECT CAST(TIMESTAMP '2024-01-31 23:59:59.9995' AS timestamp)", ['2024-02-01T00:00:00.000Z']],
  [
    "SELECT CAST(t AT TIME ZONE 'Asia/Tokyo' AS date), at_timezone(with_timezone(t, 'Asia/Tokyo'), 'UTC') FROM one",
    ['2024-01-08', '2024-01-07T14:04:05.678Z'],
  ],
  [
    "SELECT timezone_hour(t AT TIME ZONE 'America/St_Johns'), timezone_minute(at_timezone(t, 'America/St_Johns')) FROM one",
    [-3, -30],
  ],
])('%s', async (sql, row) => {
  expect(await athena(sql)).toEqual([row]);
});

test.each([
  ["SELECT d = '2024-01-31' FROM one", 'TYPE_MISMATCH'],
  ['SELECT 1 FROM (SELECT digits AS code FROM one) x JOIN orders o ON x.code = o.id', 'TYPE_MISMATCH'],
  ['WITH w AS (SELECT * FROM one) SELECT digits IN (42) FROM w', 'TYPE_MISMATCH'],
  ['SELECT yes = 1 FROM one', 'TYPE_MISMATCH'],
  ['SELECT word || n FROM one', 'TYPE_MISMATCH'],
  ['SELECT d + 1 FROM one', 'TYPE_MISMATCH'],
  ['SELECT sum(yes) FROM one', 'TYPE_MISMATCH'],
  ['SELECT 1 FROM one WHERE n', 'TYPE_MISMATCH'],
  ['SELECT n FROM one UNION ALL SELECT word FROM one', 'TYPE_MISMATCH'],
  ["SELECT date_trunc('hour', d) FROM one", 'not a valid DATE field'],
  ['SELECT n + 1 AS m FROM one GROUP BY m', "COLUMN_NOT_FOUND: Column 'm'"],
  ['SELECT n AS m, m + 1 FROM one', "COLUMN_NOT_FOUND: Column 'm'"],
  ['SELECT count(*) FILTER (WHERE yes) OVER () FROM one', 'not supported for window functions'],
  ['SELECT median(n) FROM one', 'FUNCTION_NOT_FOUND'],
  ["SELECT at_timezone(t, 'Mars/Olympus') FROM one", 'not a valid time zone'],
  ["SELECT CAST(t AT TIME ZONE 'Asia/Tokyo' AS timestamp) FROM one", "may give UTC's on Athena"],
  ["SELECT CAST(at_timezone(with_timezone(t, 'UTC'), 'Asia/Tokyo') AS timestamp(6)) FROM one", "may give UTC's"],
  ['SELECT CAST(from_iso8601_timestamp(iso) AS timestamp) FROM one', "may give UTC's"],
  ["SELECT with_timezone(now(), 'UTC')", 'TYPE_MISMATCH'],
  ['SELECT lag(n) OVER (ORDER BY n ROWS 1 PRECEDING) FROM one', 'INVALID_WINDOW_FRAME'],
  ['SELECT lead(n) OVER (PARTITION BY n) FROM one', 'MISSING_ORDER_BY'],
  ["UNLOAD (SELECT 1) TO 's3://bucket/a/' WITH (format = 'PARQUET')", 'MISSING_COLUMN_NAME'],
  [
    "UNLOAD (SELECT CAST(t AS timestamp(6)) AS t FROM one) TO 's3://bucket/a/' WITH (format = 'PARQUET')",
    'MILLISECONDS',
  ],
  ["UNLOAD (SELECT n FROM one) TO 's3://bucket/a/' WITH (format = 'PARQUET')", 'bucket does not exist'],
  ["UNLOAD (SELECT n FROM one) TO 's3://bucket/a/' WITH (format = 'ORC')", 'NOT_SUPPORTED'],
])('refuses %s', async (sql, message) => {
  await expect(athena(sql)).rejects.toThrow(message);
});

test("reads a project's partitioned CSV beside an uploaded table", async () => {
  for (const [day, rows] of Object.entries({ '2024-01-01': '1,5\n', '2024-01-02': '1,6\n3,7\n' })) {
    const folder = path.join(engines.folder, 'glue', 'web', 'visits', `day=${day}`);
    fs.mkdirSync(folder, { recursive: true });
    fs.writeFileSync(path.join(folder, 'part.csv'), `customer_id,pages\n${rows}`);
  }
  const sql =
    "SELECT name, pages FROM web.visits JOIN customers USING (customer_id) WHERE day > '2024-01-01' ORDER BY 1";
  expect(await athena(sql)).toEqual([
    ['Ada', 6],
    ['Cy', 7],
  ]);
});

test('UNLOAD writes Parquet without an extension into an empty folder, and nothing for no rows', async () => {
  const objects = new DataBucket(engines.cloud);
  const unload = (sql: string, prefix: string) =>
    athena(printUnload(parse(sql), engines.printing('athena'), objects.url(prefix)));
  const keys: string[] = [];
  await unload('SELECT id FROM orders WHERE false', 'rollups/a/');
  await unload(
    'SELECT sum(id) AS ids, sum(amount) AS total, max(due)::timestamp AS due, NULL AS none FROM orders',
    'rollups/a/',
  );
  for await (const { key } of objects.list('rollups/')) keys.push(key);
  expect(keys).toEqual([expect.stringMatching(/^rollups\/a\/[\w-]+$/)]);

  const file = path.join(engines.folder, 'unloaded');
  await objects.download(keys[0] ?? '', file);
  expect(await engines.raw('duckdb', `SELECT typeof(ids), * FROM read_parquet('${file}')`)).toEqual([
    ['BIGINT', 10, 12.51, '2024-03-01T00:00:00.000Z', null],
  ]);
  await expect(unload('SELECT id FROM orders', 'rollups/a/')).rejects.toThrow('HIVE_PATH_ALREADY_EXISTS');
});

test("the parser's thread ends when idle, and the next query starts another", async () => {
  const threads = (): number => (process.report.getReport() as { workers: unknown[] }).workers.length;
  vi.useFakeTimers({ toFake: ['setTimeout'] });
  await parseTrinoQuery('SELECT 1');
  expect(threads()).toBe(1);
  vi.runOnlyPendingTimers();
  vi.useRealTimers();
  await expect.poll(threads, { timeout: 20_000 }).toBe(0);
  expect(await athena('SELECT 2')).toEqual([[2]]);
});

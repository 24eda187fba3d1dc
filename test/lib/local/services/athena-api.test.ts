import {
  AthenaClient,
  GetQueryExecutionCommand,
  GetQueryResultsCommand,
  type GetQueryResultsInput,
  ListWorkGroupsCommand,
  StartQueryExecutionCommand,
  type StartQueryExecutionInput,
  StopQueryExecutionCommand,
} from '@aws-sdk/client-athena';
import { expect, test, vi } from 'vitest';
import { useServices } from './account.ts';

const local = useServices();
const athena = () => new AthenaClient({ ...local.services.connection, maxAttempts: 1 });

const ENDLESS = `WITH n AS (SELECT x FROM UNNEST(sequence(1, 10000)) AS t(x))
  SELECT max(a.x + b.x + c.x + d.x) FROM n a, n b, n c, n d`;

async function start(QueryString: string, changes: Partial<StartQueryExecutionInput> = {}) {
  const { auditWorkgroup: WorkGroup, settings } = local.services;
  const input = { QueryString, WorkGroup, QueryExecutionContext: { Database: settings.logDatabase }, ...changes };
  const { QueryExecutionId } = await athena().send(new StartQueryExecutionCommand(input));
  return { QueryExecutionId };
}

type Id = Awaited<ReturnType<typeof start>>;

const statusOf = async (id: Id) => (await athena().send(new GetQueryExecutionCommand(id))).QueryExecution?.Status;
const until = (id: Id, State: string) =>
  vi.waitFor(async () => expect(await statusOf(id)).toMatchObject({ State }), 50_000);
const results = (input: GetQueryResultsInput) => athena().send(new GetQueryResultsCommand(input));
const invalid = { name: 'InvalidRequestException' };

test('values come as text in the formats of Athena, and NULL as no text', async () => {
  const id = await start(`SELECT 1 AS Named, 'a', CAST(NULL AS varchar), '', true, 3.0, 1.5e10, DATE '2026-01-05',
    TIMESTAMP '2026-01-05 10:00:00', from_unixtime(0), ARRAY['a', NULL], JSON '[1]', INTERVAL '90' MINUTE`);
  await until(id, 'SUCCEEDED');
  const { ResultSet } = await results(id);
  const [header, row] = ResultSet?.Rows?.map(({ Data }) => Data?.map((datum) => datum.VarCharValue)) ?? [];
  expect(header?.slice(0, 3)).toEqual(['Named', '_col1', '_col2']);
  expect(ResultSet?.ResultSetMetadata?.ColumnInfo?.map(({ Type }, at) => [Type, row?.[at]])).toEqual([
    ['integer', '1'],
    ['varchar', 'a'],
    ['varchar', undefined],
    ['varchar', ''],
    ['boolean', 'true'],
    ['double', '3.0'],
    ['double', '1.5E10'],
    ['date', '2026-01-05'],
    ['timestamp', '2026-01-05 10:00:00.000'],
    ['timestamp with time zone', '1970-01-01 00:00:00.000 UTC'],
    ['array', '[a, null]'],
    ['json', '[1]'],
    ['interval day to second', '0 01:30:00.000'],
  ]);
});

test('a page has 1,000 rows, and only the first has the header among them', async () => {
  const id = await start('SELECT n FROM UNNEST(sequence(1, 1001)) AS t(n) ORDER BY n');
  await until(id, 'SUCCEEDED');
  const first = await results(id);
  const second = await results({ ...id, NextToken: first.NextToken });
  const [one, two] = [first, second].map((page) => page.ResultSet?.Rows?.map((row) => row.Data?.[0]?.VarCharValue));
  expect([one?.length, one?.[0], one?.at(-1)]).toEqual([1000, 'n', '999']);
  expect([two, second.NextToken]).toEqual([['1000', '1001'], undefined]);

  expect((await results({ ...id, MaxResults: 2 })).ResultSet?.Rows).toHaveLength(2);
  await expect(results({ ...id, MaxResults: 1001 })).rejects.toMatchObject(invalid);
  await expect(results({ ...id, NextToken: 'other.1' })).rejects.toMatchObject(invalid);
});

test.each<[string, string, Partial<StartQueryExecutionInput>]>([
  ['an unknown workgroup', 'SELECT 1', { WorkGroup: 'other' }],
  ['the default workgroup', 'SELECT 1', { WorkGroup: undefined }],
  ['an option that it would ignore', 'SELECT 1', { ResultConfiguration: { OutputLocation: 's3://other/' } }],
  ['a short token', 'SELECT 1', { ClientRequestToken: 'short' }],
  ['over 262,144 bytes of SQL', `SELECT '${'é'.repeat(131_072)}'`, {}],
  ['bad syntax', 'SELEC 1', {}],
])('starting refuses %s', async (_, sql, changes) => {
  await expect(start(sql, changes)).rejects.toMatchObject(invalid);
});

test('an unknown database fails the query', async () => {
  const id = await start('SELECT 1', { QueryExecutionContext: { Database: 'other' } });
  await until(id, 'FAILED');
  expect((await statusOf(id))?.StateChangeReason).toMatch(/^SCHEMA_NOT_FOUND/);
  await expect(results(id)).rejects.toMatchObject(invalid);
});

test('an unknown execution and an unknown operation are refused', async () => {
  await expect(statusOf({ QueryExecutionId: 'other' })).rejects.toMatchObject(invalid);
  await expect(athena().send(new ListWorkGroupsCommand())).rejects.toMatchObject({ name: 'UnknownOperationException' });
});

test('a token stands for one execution', async () => {
  const token = { ClientRequestToken: crypto.randomUUID() };
  const id = await start('SELECT 1', token);
  expect(await start('SELECT 1', token)).toEqual(id);
  await expect(start('SELECT 2', token)).rejects.toMatchObject(invalid);
  await until(id, 'SUCCEEDED');
});

test('a 21st active query is refused, and stopping the others makes room', async () => {
  const ids: Id[] = [];
  while (ids.length < 20) ids.push(await start(ENDLESS));
  await expect(start('SELECT 1')).rejects.toMatchObject({ name: 'TooManyRequestsException' });
  for (const id of ids.toReversed()) await athena().send(new StopQueryExecutionCommand(id));
  for (const id of ids) expect(await statusOf(id)).toMatchObject({ State: 'CANCELLED' });
  expect(await local.account.rows('SELECT 1')).toEqual([[1]]);
});

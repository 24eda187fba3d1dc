import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import { describe, expect, onTestFinished, test } from 'vitest';
import { AthenaFailure, AthenaTimeout, runAthenaQuery } from '../../../lambdas/aws/athena.ts';
import { parseAthenaValue } from '../../../lambdas/aws/athena-values.ts';
import type { Cloud } from '../../../lambdas/aws/settings.ts';
import { useServices } from '../../lib/local/services/account.ts';

test.each<[string | undefined, string, unknown]>([
  [undefined, 'integer', null],
  ['', 'varchar', ''],
  ['12', 'varchar', '12'],
  ['-12', 'integer', -12],
  ['9007199254740991', 'bigint', 9_007_199_254_740_991],
  ['9007199254740993', 'bigint', '9007199254740993'],
  ['1.5E10', 'double', 15_000_000_000],
  ['NaN', 'double', 'NaN'],
  ['1.10', 'decimal', '1.10'],
  ['false', 'boolean', false],
  ['2026-01-05', 'date', '2026-01-05'],
  ['2026-01-05 10:00:00.120', 'timestamp', '2026-01-05T10:00:00.120Z'],
  ['2026-01-05 10:00:00.000 UTC', 'timestamp with time zone', '2026-01-05T10:00:00.000Z'],
  ['2026-01-05 10:00:00.000 +02:00', 'timestamp with time zone', '2026-01-05T08:00:00.000Z'],
  ['2026-01-05 10:00:00.000 Asia/Tokyo', 'timestamp with time zone', '2026-01-05 10:00:00.000 Asia/Tokyo'],
])('%j of type %s is %j', (text, type, value) => {
  expect(parseAthenaValue(text, type)).toBe(value);
});

describe('against the stand-in', () => {
  const local = useServices();

  test('reads every page, and drops the header alone', async () => {
    const { columns, rows } = await local.account.query("SELECT 'x' AS x FROM UNNEST(sequence(1, 2500)) AS t(n)");
    expect(columns).toEqual([{ name: 'x', type: 'varchar' }]);
    expect(rows).toEqual(Array(2500).fill(['x']));
  });

  test.each(['SELECT FROM', 'SELECT 1 FROM nowhere'])('%s is an AthenaFailure', async (sql) => {
    await expect(local.account.query(sql)).rejects.toBeInstanceOf(AthenaFailure);
  });
});

describe('against an Athena in trouble', () => {
  const query = { sql: 'SELECT 1', workgroup: 'w', database: 'd', timeoutMs: 50_000 };
  const inState = (State: string, StateChangeReason?: string) => ({
    QueryExecutionId: 'q',
    QueryExecution: { Status: { State, StateChangeReason } },
  });

  /** An answer with a `__type` is an error. */
  async function athenaThat(answer: (operation: string) => object) {
    const calls: { operation: string; input: unknown }[] = [];
    const server = http.createServer(async (request, response) => {
      const operation = String(request.headers['x-amz-target']).replace('AmazonAthena.', '');
      calls.push({ operation, input: await json(request) });
      const body = answer(operation);
      response.writeHead('__type' in body ? 400 : 200, { connection: 'close' }).end(JSON.stringify(body));
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close());
    const endpoint = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
    const credentials = { accessKeyId: 'test', secretAccessKey: 'test' };
    const cloud: Cloud = { connection: { endpoint, region: 'us-east-1', credentials }, setting: String };
    const inputsOf = (name: string) => calls.filter(({ operation }) => operation === name).map(({ input }) => input);
    return { cloud, inputsOf };
  }

  test("outlasts throttling beyond the SDK's attempts, under one token", async () => {
    let refusals = 3;
    const { cloud, inputsOf } = await athenaThat(() =>
      refusals-- > 0 ? { __type: 'TooManyRequestsException' } : inState('SUCCEEDED'),
    );
    await runAthenaQuery(cloud, query);
    const starts = inputsOf('StartQueryExecution');
    expect(starts).toEqual(Array(4).fill(starts[0]));
  });

  test('stops a query whose time is up', async () => {
    const { cloud, inputsOf } = await athenaThat(() => inState('RUNNING'));
    await expect(runAthenaQuery(cloud, { ...query, timeoutMs: 100 })).rejects.toBeInstanceOf(AthenaTimeout);
    expect(inputsOf('StopQueryExecution')).toEqual([{ QueryExecutionId: 'q' }]);
  });

  test('stops a query that its caller gave up on', async () => {
    const caller = new AbortController();
    const { cloud, inputsOf } = await athenaThat(() => {
      caller.abort(new Error('Enough'));
      return inState('RUNNING');
    });
    await expect(runAthenaQuery(cloud, { ...query, signal: caller.signal })).rejects.toThrow('Enough');
    expect(inputsOf('StopQueryExecution')).toHaveLength(1);
  });

  test('says why a query was cancelled', async () => {
    const { cloud } = await athenaThat(() => inState('CANCELLED', 'Bytes scanned limit was exceeded'));
    await expect(runAthenaQuery(cloud, query)).rejects.toEqual(
      new AthenaFailure('Bytes scanned limit was exceeded', 'cancelled'),
    );
  });
});

import { execFile } from 'node:child_process';
import path from 'node:path';
import { promisify } from 'node:util';
import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { BatchWriteCommand, DynamoDBDocumentClient, QueryCommand } from '@aws-sdk/lib-dynamodb';
import { TIMELINE_SHARDS, timelinePartition } from '../lambdas/audit/timeline.ts';
import { mapConcurrently } from '../lambdas/base/concurrency.ts';
import { newOrderedId } from '../lambdas/base/ids.ts';
import { bundle } from '../lib/build/bundler.ts';
import { readProject } from '../lib/build/read-project.ts';
import { buildFunctionEnvironment } from '../lib/local/environment.ts';
import { type Runtime, startRuntime } from '../lib/local/runtime.ts';
import { EXAMPLE_PROJECT } from '../lib/package-root.ts';
import type { DryRunSample } from './dry-run-process.ts';
import { addReports, type BenchTenant, createBenchTenant, scratchFolder, send } from './fixtures.ts';
import { type Figure, median, ratioFigure } from './measure.ts';

const KEYS = 20;
const ROUNDS = 3;
const BATCH_ITEMS = 25;
const HOUR_MS = 3_600_000;

const open = (...routes: string[]) => Object.fromEntries(routes.map((route) => [route, { enabled: true }]));

const POLICY = {
  scopes: ['read', 'write'],
  endpoints: open('GET /v1/reports', 'GET /v1/reports/{id}', 'POST /v1/reports', 'POST /v1/query'),
  schemas: { Report: { fields: ['id', 'codename', 'status', 'tags', 'summary'] } },
  metrics: { 'sales.order_count': 'read' },
  dimensions: { 'sales.region': 'read' },
};

/** It refuses the filtered lists and takes a field from every answer. Its window of a day makes the most rows wait. */
const DRAFT = {
  ...POLICY,
  api_enabled: true,
  schemas: { Report: { fields: ['id', 'codename', 'tags', 'summary'] } },
  rate_limit: { requests: 1_000_000, window_seconds: 86_400 },
};

/** Five real requests by each key: two lists, a get, a create and a metric query. */
async function callOnce({ url }: Runtime, tenant: BenchTenant): Promise<void> {
  const [id] = await addReports(tenant, 5);
  await tenant.call('PUT /v1/admin/datasets/orders', Buffer.from('id,region\n1,Europe\n'));
  for (let n = 0; n < KEYS; n++) {
    const { key } = JSON.parse(
      await tenant.call('POST /v1/admin/keys', { name: `Key ${n}`, scopes: POLICY.scopes }),
    ).data;
    const bearer = `Bearer ${key}`;
    for (const rest of ['', '?status=new', `/${id}`]) await send(`${url}/v1/reports${rest}`, 'GET', bearer);
    await send(`${url}/v1/query`, 'POST', bearer, { metrics: ['sales.order_count'], dimensions: ['sales.region'] });
    const headers = { authorization: bearer, 'idempotency-key': newOrderedId() };
    const body = JSON.stringify({ codename: 'New', tags: ['a', 'b'], summary: 'A few words. '.repeat(10) });
    const created = await fetch(`${url}/v1/reports`, { method: 'POST', headers, body });
    if (!created.ok) throw new Error(await created.text());
  }
}

/** A tenant whose log has `size` requests: those real ones, and copies of their rows spread over the last 12 hours. */
async function tenantWith(runtime: Runtime, size: number): Promise<BenchTenant> {
  const tenant = await createBenchTenant(runtime, POLICY);
  await callOnce(runtime, tenant);
  const client = DynamoDBDocumentClient.from(new DynamoDBClient({ ...runtime.cloud.connection }));
  const TableName = runtime.cloud.setting('timelineTable');
  const pages = await mapConcurrently(TIMELINE_SHARDS, 1, (shard) => {
    const ExpressionAttributeValues = { ':pk': timelinePartition(tenant.id, shard) };
    return client.send(new QueryCommand({ TableName, KeyConditionExpression: 'pk = :pk', ExpressionAttributeValues }));
  });
  const real = pages.flatMap(({ Items = [] }) => Items).filter(({ endpoint }) => endpoint in POLICY.endpoints);

  const end = Date.now() - HOUR_MS;
  const copy = (n: number) => {
    const [request_id, created_at] = [
      newOrderedId(),
      new Date(end - Math.round((n * 12 * HOUR_MS) / size)).toISOString(),
    ];
    const key = { pk: timelinePartition(tenant.id, n % TIMELINE_SHARDS.length), sk: `${created_at}#${request_id}` };
    return { PutRequest: { Item: { ...real[n % real.length], ...key, request_id, created_at } } };
  };
  const batches = Array.from({ length: (size - real.length) / BATCH_ITEMS }, (_, batch) => batch * BATCH_ITEMS);
  await mapConcurrently(batches, 4, async (first) => {
    const RequestItems = { [TableName]: Array.from({ length: BATCH_ITEMS }, (_, n) => copy(first + n)) };
    await client.send(new BatchWriteCommand({ RequestItems }));
  });
  return tenant;
}

export async function benchmarkDryRun(): Promise<Figure[]> {
  const directory = scratchFolder();
  const { catalog, model } = await readProject(EXAMPLE_PROJECT);
  const entries = { DryRun: "import { measure } from '../bench/dry-run-process.ts'; await measure();" };
  await bundle({ project: EXAMPLE_PROJECT, directory, entries, data: { catalog, model }, options: { minify: true } });
  const runtime = await startRuntime({ project: EXAMPLE_PROJECT, stateDir: scratchFolder(), port: 0 });
  try {
    const { endpoint, region, credentials } = runtime.cloud.connection;
    if (!endpoint || !region || !credentials) throw new Error('The stand-ins have no address');
    const env = buildFunctionEnvironment({ endpoint, region, credentials }, runtime.info.settings);
    const sides = [];
    for (const size of [10_000, 100_000])
      sides.push({ size, tenant: await tenantWith(runtime, size), samples: [] as DryRunSample[] });

    for (let round = 0; round < ROUNDS; round++) {
      for (const { size, tenant, samples } of sides) {
        const script = path.join(directory, 'DryRun', 'index.mjs');
        // A process inherits the peak memory of the one that started it, so a shell stands between.
        const command = ['-c', '"$@"; exit $?', 'sh', process.execPath, script, tenant.key, JSON.stringify(DRAFT)];
        const { stdout } = await promisify(execFile)('sh', command, { env });
        const sample: DryRunSample = JSON.parse(stdout);
        const isRight = sample.requests === size && sample.refused === size / 5 && sample.undetermined === 0;
        if (!isRight) throw new Error(`A fifth of ${size} requests should be refused, and the dry run gave ${stdout}`);
        samples.push(sample);
      }
    }
    const [small = [], large = []] = sides.map(({ samples }) => samples);
    const middle = (samples: DryRunSample[], name: keyof DryRunSample): number =>
      median(samples.map((each) => each[name]));
    const peak = (samples: DryRunSample[]): number => Math.max(...samples.map(({ peakMb }) => peakMb));
    return [
      ratioFigure('Dry run, 100,000 rows against 10,000', middle(large, 'ms'), middle(small, 'ms'), 12),
      ratioFigure("Its process's CPU time, with its start", middle(large, 'cpuMs'), middle(small, 'cpuMs')),
      {
        name: 'Peak memory of a dry run over 100,000 rows',
        value: peak(large),
        unit: 'MB',
        target: 256,
        detail: `${peak(small).toFixed(0)} MB over 10,000`,
      },
    ];
  } finally {
    await runtime.close();
  }
}

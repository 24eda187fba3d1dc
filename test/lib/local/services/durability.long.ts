import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { DynamoDBClient, GetItemCommand, PutItemCommand } from '@aws-sdk/client-dynamodb';
import { build } from 'esbuild';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { createParquetTable, listTables } from '../../../../lambdas/aws/glue.ts';
import { DataBucket } from '../../../../lambdas/aws/s3/data-bucket.ts';
import { sendToQueue } from '../../../../lambdas/aws/sqs.ts';
import { startServices } from '../../../../lib/local/services/index.ts';
import { LOCAL_SETTINGS } from '../../../../lib/local/services/provisioning.ts';
import { PACKAGE_ROOT } from '../../../../lib/package-root.ts';
import { createTempFolder } from '../../../support/scratch.ts';
import { Account } from './account.ts';

// Inside the package, where the program finds its dependencies.
const outdir = path.join(PACKAGE_ROOT, 'node_modules', '.cache', `services-${process.pid}`);

beforeAll(async () => {
  const contents = `import { startServices } from './lib/local/services/index.ts';
    process.send((await startServices({ stateDir: process.argv[2] })).connection);`;
  await build({
    stdin: { contents, resolveDir: PACKAGE_ROOT },
    outdir,
    outExtension: { '.js': '.mjs' },
    bundle: true,
    splitting: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
  });
});
afterAll(() => fs.rmSync(outdir, { recursive: true }));

async function startProcess(stateDir: string) {
  const child = spawn(process.execPath, [path.join(outdir, 'stdin.mjs'), stateDir], {
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
  });
  const exited = once(child, 'exit');
  const kill = async (): Promise<void> => {
    child.kill('SIGKILL');
    await exited;
  };
  onTestFinished(kill);
  const [connection] = await once(child, 'message');
  return { kill, account: new Account(connection), dynamodb: new DynamoDBClient(connection) };
}

test('kill -9 among writers loses no item and no log row that was acknowledged', async () => {
  const stateDir = createTempFolder();
  const first = await startProcess(stateDir);
  const TableName = LOCAL_SETTINGS.recordsTable;
  const keyOf = (id: string) => ({ pk: { S: id }, sk: { S: '-' } });
  const acknowledged: string[] = [];
  const writeUntilKilled = async (): Promise<void> => {
    for (;;) {
      const id = crypto.randomUUID();
      await first.dynamodb.send(new PutItemCommand({ TableName, Item: keyOf(id) }));
      await first.account.log({ request_id: id });
      if (acknowledged.push(id) === 100) await first.kill();
    }
  };
  await Promise.allSettled(Array.from({ length: 8 }, writeUntilKilled));
  expect(acknowledged.length).toBeGreaterThanOrEqual(100);

  const second = await startProcess(stateDir);
  const logged = (await second.account.rows('SELECT request_id FROM access_log')).flat();
  expect(logged).toEqual(expect.arrayContaining(acknowledged));
  for (const id of acknowledged) {
    expect((await second.dynamodb.send(new GetItemCommand({ TableName, Key: keyOf(id) }))).Item).toEqual(keyOf(id));
  }
});

test('kill -9 among writers loses no object, Glue table or message that was acknowledged', async () => {
  const stateDir = createTempFolder();
  const first = await startProcess(stateDir);
  const acknowledged: string[] = [];
  const writeUntilKilled = async (): Promise<void> => {
    const { cloud } = first.account;
    for (;;) {
      const name = crypto.randomUUID().replaceAll('-', '');
      await new DataBucket(cloud).put(`tables/${name}`, name);
      await createParquetTable(cloud, { name, location: 's3://any/where/', columns: [{ name: 'a', type: 'int' }] });
      await sendToQueue(cloud, 'refresh', { name });
      if (acknowledged.push(name) === 20) await first.kill();
    }
  };
  await Promise.allSettled(Array.from({ length: 4 }, writeUntilKilled));
  expect(acknowledged.length).toBeGreaterThanOrEqual(20);

  const second = await startServices({ stateDir });
  onTestFinished(second.close);
  const { cloud } = new Account(second.connection);
  const all = expect.arrayContaining(acknowledged);
  expect((await listTables(cloud, '')).map(({ name }) => name)).toEqual(all);
  expect(second.queues.held().map(({ body }) => JSON.parse(body).name)).toEqual(all);
  for (const name of acknowledged) expect((await new DataBucket(cloud).get(`tables/${name}`))?.toString()).toBe(name);
});

test('a write that a crash tore costs only itself', async () => {
  const stateDir = createTempFolder();
  const first = await startProcess(stateDir);
  await first.account.log({ request_id: 'whole' });
  await first.account.log({ request_id: 'torn' });
  await first.kill();
  const [journal = ''] = fs.readdirSync(path.join(stateDir, 'firehose')).filter((name) => name.endsWith('.log'));
  const file = path.join(stateDir, 'firehose', journal);
  fs.truncateSync(file, fs.statSync(file).size - 20);

  const { account } = await startProcess(stateDir);
  await account.log({ request_id: 'later' });
  expect(await account.rows('SELECT request_id FROM access_log ORDER BY 1')).toEqual([['later'], ['whole']]);
});

test('a second process is turned away, and gets in once the first is dead', async () => {
  const stateDir = createTempFolder();
  const first = await startProcess(stateDir);
  await expect(startServices({ stateDir })).rejects.toThrow(/Another Sluicegate is using .* --state/);
  await first.kill();
  await (await startServices({ stateDir })).close();
});

test('a clean restart delivers no row a second time', async () => {
  const stateDir = createTempFolder();
  const first = await startServices({ stateDir });
  await new Account(first.connection).log({});
  await first.close();
  const second = await startServices({ stateDir });
  onTestFinished(second.close);
  expect(await new Account(second.connection).rows('SELECT count(*) FROM access_log_raw')).toEqual([[1]]);
});

import { gunzipSync } from 'node:zlib';
import { GetObjectCommand, paginateListObjectsV2 } from '@aws-sdk/client-s3';
import { expect } from 'vitest';
import { s3Client } from '../../lambdas/aws/s3/client.ts';
import type { App } from '../support/app.ts';

async function deliveredLines({ runtime: { cloud, info } }: App) {
  const client = s3Client(cloud);
  const Bucket = info.settings.logBucket;
  const lines = [];
  for await (const { Contents = [] } of paginateListObjectsV2({ client }, { Bucket })) {
    for (const { Key } of Contents) {
      const { Body } = await client.send(new GetObjectCommand({ Bucket, Key }));
      const text = gunzipSync(await Body.transformToByteArray()).toString();
      lines.push(...text.trimEnd().split('\n'));
    }
  }
  return lines.map((line) => JSON.parse(line));
}

/** Holds the Glue tables to every line in the log's bucket, wherever it lies: each is found, with all its fields. */
export async function expectTablesToFindTheLog(app: App) {
  // A query makes the stand-in deliver. Lines that arrive later are only more to find.
  await app.audit('SELECT 1');
  const lines = await deliveredLines(app);
  const rows = [
    ...(await app.audit('SELECT * FROM access_log_raw')),
    ...(await app.audit('SELECT * FROM gateway_log_raw')),
  ];
  const idOf = (row) => `${'epoch_ms' in row ? 'gateway' : 'access'} ${row.request_id}`;
  const byId = new Map(rows.map((row) => [idOf(row), row]));
  expect(lines.length).toBeGreaterThan(0);
  for (const line of lines) {
    const row = byId.get(idOf(line));
    if (!row) throw new Error(`No Glue table finds the line of ${idOf(line)}`);
    const lost = Object.keys(line).filter((field) => line[field] !== null && (row[field] ?? null) === null);
    if (lost.length > 0) throw new Error(`No column reads ${lost.join(', ')}`);
  }
}

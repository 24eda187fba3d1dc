import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { type Dev, failure, readDemoExports, run, runJson, startDev } from '../../support/processes.ts';
import { createTempFolder } from '../../support/scratch.ts';

const WRITERS = 8;

interface Acknowledged {
  readonly requestId: string | null;
  readonly record: { id: string };
}

/** Kills `dev` on its nth answer, while the other writers' requests are in flight. */
async function writeUntilKilled(dev: Dev, key: string, answers: number): Promise<Acknowledged[]> {
  const acknowledged: Acknowledged[] = [];
  async function write(): Promise<void> {
    for (;;) {
      const reply = await dev.call(key, 'POST /v1/reports', { codename: crypto.randomUUID() }).catch(() => undefined);
      if (!reply) return;
      expect(reply.status).toBe(201);
      if (acknowledged.push({ requestId: reply.id, record: reply.json.data }) === answers) await dev.stop('SIGKILL');
    }
  }
  await Promise.all(Array.from({ length: WRITERS }, write));
  expect(acknowledged.length).toBeGreaterThanOrEqual(answers);
  return acknowledged;
}

test('kill -9 under concurrent writes loses no acknowledged record and no log row', async () => {
  const state = createTempFolder();
  let dev = await startDev(['--state', state]);
  const key = readDemoExports(dev).ADMIN_KEY;
  const acknowledged: Acknowledged[] = [];
  for (const answers of [15, 120]) {
    acknowledged.push(...(await writeUntilKilled(dev, key, answers)));
    expect(await run(['org', 'list', '--state', state])).toEqual(failure(/No `sluicegate dev` is running/));
    dev = await startDev(['--state', state]);
  }

  const { data } = (await dev.call(key, 'GET /v1/reports?limit=200')).json;
  expect(data).toEqual(expect.arrayContaining(acknowledged.map(({ record }) => record)));
  const sql = "SELECT request_id, record_ids FROM access_log WHERE endpoint = 'POST /v1/reports'";
  const rows = acknowledged.map(({ requestId, record }) => ({ request_id: requestId, record_ids: [record.id] }));
  // A row that Firehose was too slow to take is sent on by a job.
  const logged = () => runJson(['audit', 'query', sql, '--state', state]);
  await expect.poll(logged, { timeout: 70_000 }).toEqual(expect.arrayContaining(rows));
  expect(fs.readdirSync(path.join(state, 'builds'))).toHaveLength(1);
  await dev.stop();
}, 120_000);

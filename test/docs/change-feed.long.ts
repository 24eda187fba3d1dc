import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { PACKAGE_ROOT } from '../../lib/package-root.ts';
import { startApp } from '../support/app.ts';
import { enabled, fetchAllPages, jsonLines, ok } from '../support/client.ts';
import { createTempFolder } from '../support/scratch.ts';
import { parseCodeBlocks } from './markdown.ts';

const PRINT_COPY = `
import json, sqlite3
print(json.dumps({id: json.loads(record) for id, record in sqlite3.connect("reports.db").execute("SELECT * FROM reports")}))`;

const policyOpening = (...fields: string[]) => ({
  api_enabled: true,
  scopes: ['read', 'write'],
  endpoints: enabled('GET /v1/reports', 'GET /v1/reports/changes', 'DELETE /v1/reports/{id}'),
  schemas: { Report: { fields: ['id', ...fields] } },
});

test("the manual's program keeps a SQLite copy equal to the list, also after a change of policy", async () => {
  const page = fs.readFileSync(path.join(PACKAGE_ROOT, 'docs/developers/change-feed.md'), 'utf8');
  const program = parseCodeBlocks(page).find(({ title }) => title === 'follow.py');
  const cwd = createTempFolder({ 'follow.py': program.text });
  const app = await startApp();
  const tenant = await app.tenant(policyOpening('codename', 'status'));
  const { key, call } = await tenant.key(['read']);
  const env = { PATH: process.env.PATH, SLUICEGATE_URL: app.runtime.url, SLUICEGATE_KEY: key };
  const python = async (...args: string[]) => (await promisify(execFile)('python3', args, { cwd, env })).stdout;
  const importLines = async (lines: object[]) =>
    ok(await tenant.admin('POST /v1/admin/records/Report', jsonLines(lines))).data.ids;

  async function expectCopyInStep(count: number): Promise<void> {
    await app.idle();
    await python('follow.py');
    const listed = (await fetchAllPages(call, 'GET /v1/reports?limit=200')).flat();
    expect(listed).toHaveLength(count);
    const copy = JSON.parse(await python('-c', PRINT_COPY));
    expect(copy).toEqual(Object.fromEntries(listed.map((record) => [record.id, record])));
  }

  const ids = await importLines(Array.from({ length: 201 }, (_, index) => ({ codename: `O'Report ${index}` })));
  await expectCopyInStep(201);

  await importLines([{ id: ids[0], codename: 'Héron', status: 'closed' }]);
  ok(await tenant.admin(`DELETE /v1/reports/${ids[1]}`));
  await expectCopyInStep(200);

  ok(await tenant.admin(`DELETE /v1/reports/${ids[2]}`));
  await tenant.setPolicy(policyOpening('status'));
  await expectCopyInStep(199);
});

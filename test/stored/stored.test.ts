// What was stored in each format still opens, whole. The keys in these files open nothing but that data.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { type App, startApp } from '../support/app.ts';
import { ok } from '../support/client.ts';
import { createTempFolder } from '../support/scratch.ts';
import { signIn } from '../support/sign-in.ts';
import { keep } from './keep.ts';

const at = (...parts: string[]) => path.join(import.meta.dirname, ...parts);
if (process.env.KEEP) await keep(at(process.env.KEEP));

describe.each(fs.readdirSync(at()).filter((name) => name.startsWith('format-')))('%s', (format) => {
  const { answers, logged } = JSON.parse(fs.readFileSync(at(format, 'answers.json'), 'utf8'));
  let app: App;
  beforeAll(async () => {
    const root = createTempFolder();
    execFileSync('tar', ['-xzf', at(format, 'stored.tar.gz')], { cwd: root });
    app = await startApp(path.join(root, 'project'), { stateDir: path.join(root, 'state') });
  });

  test('has every row of its log', async () => {
    const rows = await app.audit('SELECT request_id, status, endpoint FROM access_log');
    expect(rows).toEqual(expect.arrayContaining(logged));
  });

  test('finds the reads in its log by field and record', async () => {
    const { key, json } = answers.find(({ route }) => route === 'GET /v1/notes');
    const search = `GET /v1/admin/access-log?from=2025-01-01T00:00:00Z&field=author&record_id=${json.data[0].id}`;
    const rows = ok(await app.client(key)(search)).data;
    expect(rows.map(({ endpoint }) => endpoint)).toEqual(['GET /v1/notes', 'POST /v1/notes']);
  });

  test.each(answers)('answers $route with $status, as it did', async ({ key, route, body, status, json }) => {
    expect(await app.client(key)(route, body)).toMatchObject({ status, json });
  });

  test('knows its owner, and takes changes', async () => {
    const owner = await signIn(app, 'owner@example.com');
    const [{ id }] = ok(await owner('GET /v1/notes')).data;
    expect(ok(await owner(`PATCH /v1/notes/${id}`, { title: 'Later' })).data).toMatchObject({
      title: 'Later',
      author: 'Zoë',
    });
    ok(
      await owner('PUT /v1/admin/datasets/sales?append=true', Buffer.from('region,amount\nEast,10\n'), {
        'content-type': 'text/csv',
      }),
    );
    expect(ok(await owner('POST /v1/query', { metrics: ['revenue'] })).data.rows).toEqual([[17.75]]);
  });
});

import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { PACKAGE_ROOT } from '../../lib/package-root.ts';
import ours from '../../package.json' with { type: 'json' };
import { findBrokenLinks, findPages } from '../docs/markdown.ts';
import { createClient, enabled, ok } from '../support/client.ts';
import { expectConsole, folderOutside, sh, synth, withDev } from './outside.ts';

const host = folderOutside('host', { 'package.json': '{}' });
const project = path.join(host, '..', 'teams', 'my shop');

beforeAll(async () => {
  // `npm run test:package` packs it first, since packing rebuilds the dist/ that the other checks run.
  const filename = `sluicegate-${ours.version}.tgz`;
  fs.copyFileSync(path.join(PACKAGE_ROOT, 'dist', filename), path.join(host, filename));
  await sh(host, 'npm', 'install', `./${filename}`);
  await sh(host, 'npx', 'sluicegate', 'init', project);
  await sh(project, 'npm', 'install');
});

test('with no project, dev serves the example: its records, metrics, log and console', () =>
  withDev(host, async (url, printed) => {
    const call = createClient(() => url, /export READ_KEY=(\S+)/.exec(printed)?.[1]);
    expect(ok(await call('GET /v1/reports?limit=2')).data).toHaveLength(2);
    const metrics = await call('POST /v1/metrics/batch', {
      queries: [{ key: 'r', id: 'revenue.total', period: 'ytd' }],
    });
    expect(JSON.stringify(ok(metrics))).toMatch(/"value":\d/);
    expect(await sh(host, 'npx', 'sluicegate', 'audit', 'query', 'SELECT count(*) AS n FROM access_log')).toMatch(/\d/);
    await expectConsole(url);
  }));

test('dev serves the project that init made', () =>
  withDev(project, async (url) => {
    const create = ['org', 'create', '--name', 'Acme', '--owner', 'ada@acme.example', '--json'];
    const admin = createClient(() => url, JSON.parse(await sh(project, 'npx', 'sluicegate', ...create)).admin_key);
    const policy = { api_enabled: true, scopes: ['read'], endpoints: enabled('GET /v1/customers') };
    ok(await admin('PUT /v1/admin/policy', { ...policy, schemas: { Customer: { fields: ['id'] } } }));
    const { key } = ok(await admin('POST /v1/admin/keys', { name: 'Reader', scopes: ['read'] })).data;
    expect(ok(await createClient(() => url, key)('GET /v1/customers')).data).toEqual([]);
  }));

test('that project synthesizes', async () => {
  expect(await synth(project)).toEqual(['Sluicegate', 'Sluicegate-Data']);
});

test('Node itself loads each export', async () => {
  const script = `for (const [from, name] of [['', 'defineProject'], ['/zod', 'object'], ['/cdk', 'Sluicegate']])
    console.log(typeof (await import('sluicegate' + from))[name]);`;
  expect(await sh(project, 'node', '--input-type=module', '-e', script)).toBe('function\n'.repeat(3));
});

test('the declarations are whole, and catch mistakes', async () => {
  fs.writeFileSync(
    path.join(project, 'mistakes.ts'),
    `import { App } from 'aws-cdk-lib';
    import { defineEndpoint, noContent } from 'sluicegate';
    import { Sluicegate } from 'sluicegate/cdk';
    import * as z from 'sluicegate/zod';
    new Sluicegate(new App(), 'A', { project: '.', logRetentionDays: 'long' });
    defineEndpoint({ route: 'GET /v1/a/{id}', summary: '', output: noContent, query: z.object({ n: z.number() }),
      handler({ params, query, caller }) { params.name; query.n.trim(); caller.tenant; } });`,
  );
  const flags = ['--skipLibCheck', 'false', '--module', 'nodenext'];
  const report = await sh(project, 'npx', 'tsc', ...flags).catch((error) => error.message);
  const errors = report
    .split('\n')
    .filter((line: string) => /^(mistakes|node_modules\/sluicegate).* error /.test(line));
  expect(errors).toEqual(["'string' is not", "'name'", "'trim'", "'tenant'"].map((it) => expect.stringContaining(it)));
});

test("the manual's links work inside the package", () => {
  const installed = path.join(host, 'node_modules', 'sluicegate');
  expect(findPages(installed)).toContain(path.join('docs', 'platform', 'tutorial.md'));
  expect(findBrokenLinks(installed)).toEqual([]);
});

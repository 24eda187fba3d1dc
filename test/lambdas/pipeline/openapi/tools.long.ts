import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { PACKAGE_ROOT } from '../../../../lib/package-root.ts';
import { reportPolicy, startApp } from '../../../support/app.ts';
import { type Client, ok } from '../../../support/client.ts';
import { createTempFolder } from '../../../support/scratch.ts';
import { openTenant } from './open-tenant.ts';

const app = await startApp();
const open = await openTenant(app);
const MODULES = path.join(PACKAGE_ROOT, 'node_modules');
const OFFLINE = { REDOCLY_TELEMETRY: 'off', REDOCLY_SUPPRESS_UPDATE_NOTICE: 'true', CI: 'true', NO_COLOR: '1' };

function run(cwd: string, tool: string, ...args: string[]): Promise<{ failed: boolean; output: string }> {
  const env = { PATH: process.env.PATH, HOME: cwd, ...OFFLINE };
  return new Promise((resolve) =>
    execFile(path.join(MODULES, '.bin', tool), args, { cwd, env }, (error, stdout, stderr) =>
      resolve({ failed: error !== null, output: stdout + stderr }),
    ),
  );
}

const documentOf = async (call: Client) => ok(await call('GET /v1/openapi.json'));

// The strict set makes every warning an error. The terms of a deployment's API are its owner's, so it names no licence.
const RULES = 'telemetry: off\nextends: [recommended-strict]\nrules:\n  info-license: off\n';

function lint(document: object) {
  const folder = createTempFolder({ 'openapi.json': JSON.stringify(document, null, 1), 'redocly.yaml': RULES });
  return run(folder, 'redocly', 'lint', 'openapi.json', '--format', 'stylish');
}

test.each([
  ['an admin who opened everything', async () => open.admin],
  ['a key for one resource', async () => (await (await app.tenant(reportPolicy())).key(['read', 'write'])).call],
  ['a key for which nothing is open', async () => (await (await app.tenant()).key(['read'])).call],
])("the document of %s passes Redocly's linter", async (_, caller) => {
  const { failed, output } = await lint(await documentOf(await caller()));
  expect(failed, output).toBe(false);
});

test('the linter refuses a document with a reference to nothing', async () => {
  const document = await documentOf(open.admin);
  document.components.responses = {};
  expect(await lint(document)).toEqual({ failed: true, output: expect.stringContaining('no-unresolved-refs') });
});

const PROGRAM = `
import * as api from './client.ts';

export async function useTheApi(baseUrl: string, key: string) {
  Object.assign(api.defaults, { baseUrl, headers: { Authorization: \`Bearer \${key}\` } });
  const made = await api.postReports('one', { codename: 'Heron', contacts: [{ name: 'A' }] });
  const id: string = made.data.id;
  const changed = await api.patchReportsById(id, 'two', { status: 'closed', summary: null });
  const listed = await api.getReports({ status: 'closed', limit: 1 });
  const answer = await api.postQuery({ metrics: ['sales.order_count'], dimensions: ['sales.region'] });
  const minted = await api.postAdminKeys({ name: 'Generated', scopes: ['read'] });
  await api.deleteReportsById(id, 'three');
  const gone = await api.getReportsById(id).catch((error) => [error.status, error.data.error.code]);
  return {
    status: changed.data.status,
    listed: listed.data.map((report) => report.codename),
    columns: 'data' in answer && answer.data.columns,
    key: minted.data.key,
    gone,
  };
}

// @ts-expect-error The types know the statuses.
export const mistaken = () => api.postReports('four', { codename: 'Heron', status: 'lost' });
`;

test('a generated client compiles, and writes, reads and queries', async () => {
  const compilerOptions = { strict: true, noEmit: true, module: 'preserve', allowImportingTsExtensions: true };
  const folder = createTempFolder({
    'openapi.json': JSON.stringify(await documentOf(open.admin)),
    'program.ts': PROGRAM,
    'tsconfig.json': JSON.stringify({ compilerOptions: { ...compilerOptions, types: [], skipLibCheck: true } }),
  });
  fs.symlinkSync(MODULES, path.join(folder, 'node_modules'));
  expect(await run(folder, 'oazapfts', '--optimistic', 'openapi.json', 'client.ts')).toMatchObject({ failed: false });
  expect(await run(folder, 'tsc')).toEqual({ failed: false, output: '' });

  const { useTheApi } = await import(path.join(folder, 'program.ts'));
  expect(await useTheApi(app.runtime.url, open.adminKey)).toEqual({
    status: 'closed',
    listed: ['Heron'],
    columns: ['sales.region', 'sales.order_count'],
    key: expect.stringMatching(/^slg_/),
    gone: [404, 'NOT_FOUND'],
  });
});

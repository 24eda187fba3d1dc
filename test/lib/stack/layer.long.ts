import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import path from 'node:path';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { bundle } from '../../../lib/build/bundler.ts';
import { buildDuckDbLayer, findLambdaBinding } from '../../../lib/build/duckdb-layer.ts';
import { DUCKDB_PACKAGE } from '../../../lib/build/duckdb-plugin.ts';
import { PACKAGE_ROOT } from '../../../lib/package-root.ts';
import { createTempFolder } from '../../support/scratch.ts';

const { name, version } = findLambdaBinding();

/** Points npm at an empty cache and a loopback registry, whose one package stands for the arm64 binding. */
async function startRegistry(): Promise<{ integrity: string; stop(): void }> {
  const folder = createTempFolder();
  fs.mkdirSync(path.join(folder, 'package'));
  fs.writeFileSync(path.join(folder, 'package', 'package.json'), JSON.stringify({ name, version, cpu: ['arm64'] }));
  fs.writeFileSync(path.join(folder, 'package', 'duckdb.node'), 'for arm64');
  const tarball = execFileSync('tar', ['-czf', '-', 'package'], { cwd: folder });
  const integrity = `sha512-${createHash('sha512').update(tarball).digest('base64')}`;

  const server = http.createServer(({ url, headers }, response) => {
    const dist = { integrity, tarball: `http://${headers.host}/binding.tgz` };
    const listing = JSON.stringify({ name, versions: { [version]: { name, version, dist } } });
    response.end(url === '/binding.tgz' ? tarball : listing);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const stop = () => server.close().closeAllConnections();
  onTestFinished(stop);

  const registry = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
  for (const variable of Object.keys(process.env).filter((each) => /^npm_config_/i.test(each)))
    vi.stubEnv(variable, undefined);
  const config = {
    registry,
    '@duckdb:registry': registry,
    noproxy: '127.0.0.1',
    cache: path.join(folder, 'cache'),
    userconfig: path.join(folder, 'npmrc'),
  };
  for (const [key, value] of Object.entries(config)) vi.stubEnv(`npm_config_${key}`, value);
  return { integrity, stop };
}

afterEach(() => vi.unstubAllEnvs());

test('the binding is the locked one, of the version that is tested', () => {
  const { dependencies } = JSON.parse(fs.readFileSync(path.join(PACKAGE_ROOT, 'package.json'), 'utf8'));
  expect(findLambdaBinding()).toEqual({
    name: '@duckdb/node-bindings-linux-arm64',
    version: dependencies[DUCKDB_PACKAGE],
    integrity: expect.stringMatching(/^sha512-/),
  });
});

test("a Lambda bundle finds DuckDB in the layer, which is built again offline from npm's cache", async () => {
  const { integrity, stop } = await startRegistry();
  await buildDuckDbLayer(createTempFolder(), { name, version, integrity });
  stop();
  const layer = createTempFolder();
  await buildDuckDbLayer(layer, { name, version, integrity });
  const modules = path.join(layer, 'nodejs', 'node_modules');
  expect(fs.readFileSync(path.join(modules, name, 'duckdb.node'), 'utf8')).toBe('for arm64');

  // This machine's own binding takes the place of Lambda's.
  fs.rmSync(path.join(modules, name), { recursive: true });
  const installed = path.join(PACKAGE_ROOT, 'node_modules', '@duckdb');
  for (const each of fs.readdirSync(installed).filter((entry) => entry.startsWith('node-bindings-'))) {
    fs.symlinkSync(path.join(installed, each), path.join(modules, '@duckdb', each), 'junction');
  }
  const directory = createTempFolder();
  const Probe = `import { openDuckDb } from './base/duckdb.ts';
    const connection = await (await openDuckDb({ folder: '.', memoryMb: 64, diskMb: 0 })).connect();
    console.log(JSON.stringify((await connection.runAndReadAll("SELECT 1.50, DATE '2024-01-31'")).getRowsJson()));`;
  await bundle({
    project: directory,
    directory,
    entries: { Probe },
    data: {},
    duckDb: DUCKDB_PACKAGE,
    options: { minify: true },
  });
  const output = execFileSync(process.execPath, ['Probe/index.mjs'], { cwd: directory, env: { NODE_PATH: modules } });
  expect(JSON.parse(output.toString())).toEqual([['1.50', '2024-01-31']]);
});

test("a package whose digest is not the lock file's is refused", async () => {
  await startRegistry();
  const layer = createTempFolder();
  await expect(buildDuckDbLayer(layer)).rejects.toThrow('is not the package that was locked');
  expect(fs.readdirSync(layer)).toEqual([]);
});

test('with no registry and no cache, the error says what is needed', async () => {
  (await startRegistry()).stop();
  await expect(buildDuckDbLayer(createTempFolder())).rejects.toThrow(
    /Could not fetch @duckdb.*registry once.*ECONNREFUSED/s,
  );
});

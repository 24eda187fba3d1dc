import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { type DuckDbLimits, openDuckDb } from '../../../lambdas/base/duckdb.ts';
import { bundle } from '../../../lib/build/bundler.ts';
import type { FunctionSpec } from '../../../lib/build/manifest.ts';
import { startFunctions } from '../../../lib/local/functions.ts';
import { emptyManifest } from '../../lib/local/fake-functions.ts';
import { createTempFolder } from '../../support/scratch.ts';

async function open(limits: Partial<DuckDbLimits> = {}) {
  const root = createTempFolder();
  const folder = path.join(root, "it's");
  for (const each of [folder, `${folder}-not`]) {
    fs.mkdirSync(each);
    fs.writeFileSync(path.join(each, 'a.csv'), 'n\n1\n');
  }
  const instance = await openDuckDb({ folder, memoryMb: 64, diskMb: 1000, ...limits });
  const connection = await instance.connect();
  onTestFinished(() => {
    connection.closeSync();
    instance.closeSync();
  });
  const run = async (sql: string) =>
    (await connection.runAndReadAll(sql.replaceAll('HERE', folder.replace("'", "''")))).getRowsJson();
  return { folder, run };
}

describe('DuckDB', () => {
  test('reads and writes in its folder', async () => {
    const { run } = await open();
    await run("COPY (FROM 'HERE/a.csv') TO 'HERE/a.parquet'");
    expect(await run("FROM 'HERE/a.parquet'")).toEqual([['1']]);
  });

  test('reaches nothing else, and cannot be told to', async () => {
    const { folder, run } = await open();
    fs.symlinkSync(`${folder}-not`, path.join(folder, 'link'));
    for (const sql of [
      "FROM 'HERE-not/a.csv'",
      "FROM 'HERE/../it''s-not/a.csv'",
      "FROM 'HERE/link/a.csv'",
      "FROM glob('HERE-not/*')",
      "COPY (SELECT 1) TO 'HERE-not/b.csv'",
      "ATTACH 'HERE-not/b.db'",
      "LOAD 'HERE/a.duckdb_extension'",
      'SET enable_external_access = true',
      "SET memory_limit = '9GB'",
      'RESET lock_configuration',
    ]) {
      await expect(run(sql), sql).rejects.toThrow(/Permission Error|configuration has been locked/);
    }
    expect(fs.readdirSync(`${folder}-not`)).toEqual(['a.csv']);
    const extensions =
      "SELECT current_setting('autoinstall_known_extensions'), current_setting('autoload_known_extensions')";
    expect(await run(extensions)).toEqual([[false, false]]);
  });

  test('is in UTC on every connection, and knows the other zones', async () => {
    const { run } = await open();
    const local = "timezone('Pacific/Auckland', TIMESTAMPTZ '2024-01-01 00:00:00')::VARCHAR";
    expect(await run(`SELECT current_setting('TimeZone'), ${local}`)).toEqual([['UTC', '2024-01-01 13:00:00']]);
  });

  test('spills past its memory, and stops at its disk limit', async () => {
    const sql = 'CREATE TABLE wide AS SELECT hash(range) a, hash(-range) b FROM range(4000000)';
    const roomy = await open({ memoryMb: 32, threads: 1 });
    await roomy.run(sql);
    expect(fs.readdirSync(path.join(roomy.folder, '.spill'))).not.toEqual([]);
    await expect((await open({ memoryMb: 32, diskMb: 1, threads: 1 })).run(sql)).rejects.toThrow(
      'max_temp_directory_size',
    );
  });
});

test('the first scratch folder clears those of an earlier run, and no others', async () => {
  const root = createTempFolder();
  const [earlier, ended, running] = [process.pid, 2 ** 22 + 1, process.ppid].map(
    (pid) => `sluicegate-scratch-${pid}-x`,
  );
  for (const name of [earlier, ended, running, 'unrelated']) fs.mkdirSync(path.join(root, `${name}`));
  vi.stubEnv('TMPDIR', root);
  onTestFinished(() => void vi.unstubAllEnvs());
  const { createScratchFolder } = await import('../../../lambdas/base/scratch.ts');
  const made = ['../load', '../load'].map(createScratchFolder).map((folder) => path.relative(root, folder));
  expect(fs.readdirSync(root).sort()).toEqual([...made, running, 'unrelated'].sort());
});

describe('a bundled function that uses DuckDB', () => {
  const entries = {
    Plain: 'export const handler = async () => process.pid;',
    Engine: `
      import { openDuckDb } from './base/duckdb.ts';
      import { createScratchFolder } from './base/scratch.ts';
      export async function handler({ sql, wait = true, crash }) {
        const folder = createScratchFolder('test');
        const connection = await (await openDuckDb({ folder, memoryMb: 64, diskMb: 64 })).connect();
        const running = connection.runAndReadAll(sql);
        if (crash) setTimeout(() => { throw new Error('Unlucky'); });
        return { folder, pid: process.pid, rows: wait && (await running).getRowsJson() };
      }`,
  };
  const ENDLESS = 'SELECT sum(hash(range)) FROM range(1000000000000)';

  async function start() {
    const directory = createTempFolder();
    const options = { splitting: true, chunkNames: 'chunks/[hash]' };
    const { withDuckDb } = await bundle({ project: directory, directory, entries, data: {}, options });
    expect(withDuckDb).toEqual(['Engine']);
    const spec = (name: string, folder: string, timeoutSeconds = 50): FunctionSpec => {
      const duckDb = withDuckDb.includes(folder);
      return {
        name,
        description: name,
        bundle: folder,
        handler: 'handler',
        grants: [],
        memoryMb: 128,
        timeoutSeconds,
        duckDb,
      };
    };
    const specs = [spec('Plain', 'Plain'), spec('Engine', 'Engine'), spec('Hasty', 'Engine', 0.5)];
    const functions = startFunctions({ directory, manifest: { ...emptyManifest, functions: specs } }, {});
    onTestFinished(functions.close);
    return { directory, ...functions };
  }

  test('runs from any folder, and a close during its query leaves no process or file', async () => {
    const { directory, invoke, close } = await start();
    expect(await invoke('Engine', { sql: 'SELECT 42' })).toMatchObject({ rows: [[42]] });
    const { folder, pid } = Object(await invoke('Engine', { sql: ENDLESS, wait: false }));
    expect(folder.startsWith(directory) && fs.existsSync(folder)).toBe(true);
    await close();
    expect(fs.existsSync(folder)).toBe(false);
    expect(() => process.kill(pid, 0)).toThrow('ESRCH');
  });

  test('gives its memory back when idle, and starts again for the next call', async () => {
    const { invoke } = await start();
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    onTestFinished(() => void vi.useRealTimers());
    const pidAfter = async (idleMs: number): Promise<number> => {
      vi.advanceTimersByTime(idleMs);
      return Object(await invoke('Engine', { sql: 'SELECT 1' })).pid;
    };
    const first = await pidAfter(0);
    expect([await pidAfter(4000), await pidAfter(4000)]).toEqual([first, first]);
    const second = await pidAfter(5000);
    expect(second).not.toBe(first);
    expect(await pidAfter(59_000)).toBe(second);
    expect(await pidAfter(60_000)).not.toBe(second);
  });

  test('can time out or crash during a query, and harms no other call', async () => {
    const logged = vi.spyOn(console, 'error').mockImplementation(() => {});
    onTestFinished(() => logged.mockRestore());
    const { invoke } = await start();
    await invoke('Engine', { sql: 'SELECT 1' });
    await expect(invoke('Hasty', { sql: ENDLESS })).rejects.toThrow('timed out');
    await expect(invoke('Engine', { sql: ENDLESS, crash: true })).rejects.toThrow('process stopped');
    expect(logged).toHaveBeenCalledWith(expect.stringContaining('Unlucky'));
    expect(await invoke('Plain', {})).toBe(process.pid);
    expect(await invoke('Engine', { sql: 'SELECT 2' })).toMatchObject({ rows: [[2]] });
  });
});

import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { bundle } from '../../../lib/build/bundler.ts';
import { createTempFolder } from '../../support/scratch.ts';

test('a bundle that stands alone carries the parser, and one that does not parse is spared it', async () => {
  const directory = createTempFolder();
  const entries = {
    parsing: `import { parseStatements } from './sql-api/syntax.ts';
      console.log((await parseStatements('SELECT 1; SELECT 2')).length);`,
    other: "export * from './metrics/results/result.ts';",
  };
  await bundle({ project: directory, directory, entries, data: {}, options: { minify: true } });
  const run = spawnSync(process.execPath, [path.join(directory, 'parsing', 'index.mjs')], {
    encoding: 'utf8',
    env: {},
  });
  expect(run).toMatchObject({ stdout: '2\n', stderr: '' });
  expect(fs.readdirSync(path.join(directory, 'other'))).toEqual(['index.mjs']);
});

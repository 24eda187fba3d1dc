import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { PACKAGE_ROOT } from '../../lib/package-root.ts';
import { findFoldersInCycles, findImports, findLoadedBy, findUpwardImports, readSources } from './imports.ts';
import { LAYER_ORDER } from './order.ts';

const sources = readSources();
const imports = [...sources].flatMap(([file, text]) => findImports(file, text));

const filesThatMatch = (folder: string, pattern: RegExp) =>
  [...sources].filter(([file, text]) => file.startsWith(`${folder}/`) && pattern.test(text)).map(([file]) => file);

const exists = (...parts: string[]) => fs.existsSync(path.join(PACKAGE_ROOT, ...parts));

describe('the source', () => {
  test('imports downward only, at every depth', () => {
    expect(imports.length).toBeGreaterThan(3 * sources.size);
    expect(findUpwardImports(imports, LAYER_ORDER)).toEqual([]);
  });

  test('has no folder in a cycle', () => {
    expect(findFoldersInCycles(imports)).toEqual([]);
  });

  test('has every folder that the order names', () => {
    const named = Object.entries(LAYER_ORDER).flatMap(([parent, rows]) => rows.flat().map((name) => [parent, name]));
    expect(named.filter((parts) => !exists(...parts))).toEqual([]);
  });

  test.each(['lambdas', 'lib'])('gives each folder of %s/ a place in the order, and a README', (parent) => {
    const entries = fs.readdirSync(path.join(PACKAGE_ROOT, parent), { withFileTypes: true });
    const folders = entries.filter((entry) => entry.isDirectory()).map(({ name }) => name);
    expect(folders.sort()).toEqual(LAYER_ORDER[parent].flat().sort());
    expect(folders.filter((folder) => !exists(parent, folder, 'README.md'))).toEqual([]);
  });

  test('uses the AWS SDK and the environment, under lambdas/, only in aws/', () => {
    const using = filesThatMatch('lambdas', /'@aws-sdk\/|process\.env/);
    expect(using).toContain('lambdas/aws/settings.ts');
    expect(using.filter((file) => !file.startsWith('lambdas/aws/'))).toEqual([]);
  });
});

describe('the compiler', () => {
  const PURE_PACKAGES = ['lossless-json', 'lru-cache', 'node:crypto', 'node:querystring', 'temporal-polyfill', 'zod'];

  test('loads nothing that reaches AWS, the network or a file', () => {
    const loaded = [...findLoadedBy('lambdas/compiler', imports)];
    expect(loaded.filter((name) => !sources.has(name)).sort()).toEqual(PURE_PACKAGES);
    expect(loaded.filter((name) => name.startsWith('lambdas/aws/'))).toEqual([]);
  });

  test('reads no clock, draws no random number and waits for nothing', () => {
    const impure =
      /Date\.now\(|new Date\(\)|Temporal\.Now|performance\.now|Math\.random|\bnewId\(|\bawait |\bPromise\b/;
    expect(filesThatMatch('lambdas/metrics', impure)).not.toEqual([]);
    expect(filesThatMatch('lambdas/compiler', impure)).toEqual([]);
  });
});

describe('the checks notice', () => {
  test('each form of import', () => {
    const text = [
      "import {\n  one,\n  two,\n} from '../b/many.ts';",
      "import type { T } from './type.ts';",
      "export { three } from 'package';",
      "const later = await import('./later.ts');",
      "export const text = 'not an import';",
    ];
    expect(findImports('top/a/file.ts', text.join('\n'))).toMatchObject([
      { target: 'top/b/many.ts', isTypeOnly: false },
      { target: 'top/a/type.ts', isTypeOnly: true },
      { target: 'package', isPackage: true },
      { target: 'top/a/later.ts' },
    ]);
  });

  test.each([
    ['upward, deep in a layer', 'lambdas/compiler/sql/tree.ts', 'lambdas/compiler/plan/plan.ts'],
    ['within a row', 'lambdas/records/a.ts', 'lambdas/webhooks/b.ts'],
    ['between folders that have no order', 'lambdas/aws/s3/a.ts', 'lambdas/aws/dynamodb/b.ts'],
    ['from the console to the server', 'console/src/api/a.ts', 'lambdas/base/b.ts'],
  ])('an import %s', (_, file, target) => {
    expect(findUpwardImports([{ file, target }], LAYER_ORDER)).toEqual([{ file, target }]);
  });

  test('a cycle between a folder and a file beside it', () => {
    const cycle = [
      { file: 'top/folder/a.ts', target: 'top/file.ts' },
      { file: 'top/file.ts', target: 'top/folder/b.ts' },
    ];
    expect(findFoldersInCycles(cycle)).toEqual(['top/folder']);
  });
});

// An editor shows a doc comment where a project uses an export, so every export of the package needs one.
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { PACKAGE_ROOT } from '../../lib/package-root.ts';

const ENTRY_POINTS = { sluicegate: 'lib/index.ts', 'sluicegate/cdk': 'lib/stack/index.ts' };

const RE_EXPORT = /^export (?:type )?(?:\*|\{([^}]*)\}) from '([^']+)';$/gm;
const DECLARATION =
  /^(\/\*\*(?:(?!\*\/)[\s\S])*\*\/\n)?export (?:async |abstract )?(function|class|const|interface|type) (\w+)/gm;

interface Export {
  readonly name: string;
  readonly kind: string;
  readonly comment: string;
}

/** Lists what a file exports, and follows each re-export to its declaration. */
function listExports(file: string): Export[] {
  const source = fs.readFileSync(file, 'utf8');
  const exports = [...source.matchAll(DECLARATION)].map(([, comment = '', kind, name]) => ({ name, kind, comment }));
  for (const [, names, specifier] of source.matchAll(RE_EXPORT)) {
    const available = listExports(path.resolve(path.dirname(file), specifier));
    if (names === undefined) {
      exports.push(...available);
      continue;
    }
    for (const name of names.replaceAll('type ', '').match(/\w+/g) ?? []) {
      const declared = available.find((candidate) => candidate.name === name);
      if (!declared) throw new Error(`${file} exports ${name}, but no declaration of it was found in ${specifier}`);
      exports.push(declared);
    }
  }
  return exports;
}

const listNames = (exports: readonly Export[]): string[] => exports.map(({ name }) => name);

describe.each(Object.entries(ENTRY_POINTS))('%s', (_, entryPoint) => {
  const exports = listExports(path.join(PACKAGE_ROOT, entryPoint));

  test('has a doc comment on every export', () => {
    expect(exports.length).toBeGreaterThan(0);
    expect(listNames(exports.filter(({ comment }) => comment === ''))).toEqual([]);
  });

  test('has an example for every function and class', () => {
    const callables = exports.filter(({ kind }) => kind === 'function' || kind === 'class');
    expect(callables.length).toBeGreaterThan(0);
    expect(listNames(callables.filter(({ comment }) => !/@example\n \* \S/.test(comment)))).toEqual([]);
  });
});

import { createRequire } from 'node:module';
import type * as esbuild from 'esbuild';

export const DUCKDB_PACKAGE = '@duckdb/node-api';

/** The full path of the installed DuckDB. A bundle may be written where no node_modules is above it. */
export const INSTALLED_DUCKDB: string = createRequire(import.meta.url).resolve(DUCKDB_PACKAGE);

/**
 * Keeps DuckDB, which is native code, out of the bundles, and makes them `require` it as `specifier`. They cannot use
 * `import`, because Lambda offers a layer's packages through NODE_PATH, which only `require` searches.
 */
export function externalDuckDbPlugin(specifier: string): esbuild.Plugin {
  return {
    name: 'duckdb',
    setup(build) {
      build.onResolve({ filter: /^@duckdb\/node-api$/ }, ({ kind }) =>
        kind === 'require-call' ? { path: specifier, external: true } : { path: 'duckdb', namespace: 'duckdb' },
      );
      build.onLoad({ filter: /./, namespace: 'duckdb' }, () => ({
        contents: `module.exports = require('${DUCKDB_PACKAGE}');`,
      }));
    },
  };
}

/** Tells whether an output file, or any chunk that it imports, loads the external module `specifier`. */
export function loadsModule({ outputs }: esbuild.Metafile, file: string, specifier: string): boolean {
  const reached = new Set([file]);
  // Iterating a set also visits the items that are added meanwhile.
  for (const output of reached) {
    for (const { path } of outputs[output]?.imports ?? []) reached.add(path);
  }
  return reached.has(specifier);
}

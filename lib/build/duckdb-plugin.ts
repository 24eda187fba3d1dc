import { createRequire } from 'node:module';
import type * as esbuild from 'esbuild';

export const DUCKDB_PACKAGE = '@duckdb/node-api';

/** A full path, since a bundle may be written where no node_modules is above it. */
export const INSTALLED_DUCKDB: string = createRequire(import.meta.url).resolve(DUCKDB_PACKAGE);

/**
 * Keeps DuckDB, which is native, out of the bundles, and has them `require` it as `specifier`. Lambda offers a layer's
 * packages through NODE_PATH, which Node's own `import` does not search.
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

/** Whether an output file, or a chunk that it leads to, loads an external module. */
export function loadsModule({ outputs }: esbuild.Metafile, file: string, specifier: string): boolean {
  const reached = new Set([file]);
  for (const each of reached) for (const { path } of outputs[each]?.imports ?? []) reached.add(path);
  return reached.has(specifier);
}

import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import type * as esbuild from 'esbuild';

const LOADER = /libpg-query[\\/]wasm[\\/]libpg-query\.js$/;
const WASM = 'libpg-query.wasm';

/**
 * Puts the SQL parser's WebAssembly beside each output that holds its loader. The loader is CommonJS and looks in
 * `__dirname`, which an ES module has under another name.
 */
export function sqlParserPlugin(): esbuild.Plugin {
  return {
    name: 'sql-parser',
    setup(build) {
      build.onResolve({ filter: /^bundle:folder$/ }, () => ({ path: 'folder', namespace: 'bundle' }));
      build.onLoad({ filter: /./, namespace: 'bundle' }, () => ({ contents: 'export default import.meta.dirname;' }));
      build.onLoad({ filter: LOADER }, ({ path: file }) => ({
        contents: `var __dirname = require('bundle:folder').default;\n${fs.readFileSync(file, 'utf8')}`,
      }));
      build.onEnd(({ metafile }) => {
        const installed = path.dirname(createRequire(import.meta.url).resolve('libpg-query'));
        for (const [file, { inputs }] of Object.entries(metafile?.outputs ?? {})) {
          if (!Object.keys(inputs).some((input) => LOADER.test(input))) continue;
          const folder = path.dirname(path.resolve(build.initialOptions.absWorkingDir ?? '', file));
          fs.copyFileSync(path.join(installed, WASM), path.join(folder, WASM));
        }
      });
    },
  };
}

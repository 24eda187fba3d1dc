import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import type * as esbuild from 'esbuild';

const LOADER_PATH = /libpg-query[\\/]wasm[\\/]libpg-query\.js$/;
const WASM_FILE = 'libpg-query.wasm';

/**
 * Copies the SQL parser's WebAssembly beside each output that holds its loader. The loader is CommonJS and looks in
 * `__dirname`, which an ES module lacks, so the plugin defines it from `import.meta.dirname`.
 */
export function sqlParserPlugin(): esbuild.Plugin {
  return {
    name: 'sql-parser',
    setup(build) {
      build.onResolve({ filter: /^bundle:folder$/ }, () => ({ path: 'folder', namespace: 'bundle' }));
      build.onLoad({ filter: /./, namespace: 'bundle' }, () => ({ contents: 'export default import.meta.dirname;' }));
      build.onLoad({ filter: LOADER_PATH }, ({ path: file }) => ({
        contents: `var __dirname = require('bundle:folder').default;\n${fs.readFileSync(file, 'utf8')}`,
      }));
      build.onEnd(({ metafile }) => {
        const installedFolder = path.dirname(createRequire(import.meta.url).resolve('libpg-query'));
        for (const [file, { inputs }] of Object.entries(metafile?.outputs ?? {})) {
          if (!Object.keys(inputs).some((input) => LOADER_PATH.test(input))) continue;
          const folder = path.dirname(path.resolve(build.initialOptions.absWorkingDir ?? '', file));
          fs.copyFileSync(path.join(installedFolder, WASM_FILE), path.join(folder, WASM_FILE));
        }
      });
    },
  };
}

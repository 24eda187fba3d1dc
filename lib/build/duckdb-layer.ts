import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import * as esbuild from 'esbuild';
import * as z from 'zod';
import { PACKAGE_ROOT } from '../package-root.ts';
import { DUCKDB_PACKAGE, INSTALLED_DUCKDB } from './duckdb-plugin.ts';
import { fetchPackage, type NpmPackage } from './npm-package.ts';

/** For Lambda's arm64 and its glibc. */
const BINDING = '@duckdb/node-bindings-linux-arm64';

const bindings = z.object({ optionalDependencies: z.object({ [BINDING]: z.string().regex(/^\d[\w.-]*$/) }) });
const lock = z.object({
  packages: z.record(z.string(), z.object({ version: z.string().optional(), integrity: z.string().optional() })),
});

const packageFileOf = (name: string): string => createRequire(INSTALLED_DUCKDB).resolve(`${name}/package.json`);
const readJson = (file: string): unknown => JSON.parse(fs.readFileSync(file, 'utf8'));

/** The binding that goes with the installed DuckDB. A copy of Sluicegate that npm installed has no lock file. */
export function findLambdaBinding(): NpmPackage {
  const version = bindings.parse(readJson(packageFileOf('@duckdb/node-bindings'))).optionalDependencies[BINDING];
  const lockFile = path.join(PACKAGE_ROOT, 'package-lock.json');
  const locked = fs.existsSync(lockFile)
    ? lock.parse(readJson(lockFile)).packages[`node_modules/${BINDING}`]
    : undefined;
  return { name: BINDING, version, integrity: locked?.version === version ? locked.integrity : undefined };
}

/** Fills `directory` with a Lambda layer of DuckDB for arm64, whatever this machine is. */
export async function buildDuckDbLayer(directory: string, binding: NpmPackage = findLambdaBinding()): Promise<void> {
  const modules = path.join(directory, 'nodejs', 'node_modules');
  await fetchPackage(binding, path.join(modules, binding.name));
  // One file loads faster than the package's many.
  await esbuild.build({
    entryPoints: [INSTALLED_DUCKDB],
    outfile: path.join(modules, DUCKDB_PACKAGE, 'index.js'),
    external: ['@duckdb/node-bindings-*'],
    bundle: true,
    platform: 'node',
    format: 'cjs',
    // The comments that name each source would make the layer's hash depend on this machine's paths.
    minify: true,
    keepNames: true,
    logLevel: 'silent',
  });
  // The bundle holds these two, and their licences must go with it. The binding brings its own.
  for (const name of [DUCKDB_PACKAGE, 'detect-libc']) {
    const from = path.dirname(packageFileOf(name));
    fs.copyFileSync(path.join(from, 'LICENSE'), path.join(modules, DUCKDB_PACKAGE, `LICENSE-${path.basename(name)}`));
  }
}

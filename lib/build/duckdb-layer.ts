import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import * as esbuild from 'esbuild';
import * as z from 'zod';
import { PACKAGE_ROOT } from '../package-root.ts';
import { DUCKDB_PACKAGE, INSTALLED_DUCKDB } from './duckdb-plugin.ts';
import { fetchPackage, type NpmPackage } from './npm-package.ts';

/** DuckDB's native binding for Lambda, which runs on arm64 with glibc. */
const LAMBDA_BINDING = '@duckdb/node-bindings-linux-arm64';

const bindingsPackageSchema = z.object({
  optionalDependencies: z.object({ [LAMBDA_BINDING]: z.string().regex(/^\d[\w.-]*$/) }),
});
const lockFileSchema = z.object({
  packages: z.record(z.string(), z.object({ version: z.string().optional(), integrity: z.string().optional() })),
});

const resolvePackageFile = (name: string): string => createRequire(INSTALLED_DUCKDB).resolve(`${name}/package.json`);
const readJson = (file: string): unknown => JSON.parse(fs.readFileSync(file, 'utf8'));

/**
 * Returns the version of the binding that matches the installed DuckDB. Its integrity hash is known only in a checkout,
 * because a copy of Sluicegate that npm installed has no lock file.
 */
export function findLambdaBinding(): NpmPackage {
  const version = bindingsPackageSchema.parse(readJson(resolvePackageFile('@duckdb/node-bindings')))
    .optionalDependencies[LAMBDA_BINDING];
  const lockFile = path.join(PACKAGE_ROOT, 'package-lock.json');
  const locked = fs.existsSync(lockFile)
    ? lockFileSchema.parse(readJson(lockFile)).packages[`node_modules/${LAMBDA_BINDING}`]
    : undefined;
  return { name: LAMBDA_BINDING, version, integrity: locked?.version === version ? locked.integrity : undefined };
}

/** Fills `directory` with a Lambda layer of DuckDB for arm64, whatever this machine's platform is. */
export async function buildDuckDbLayer(directory: string, binding: NpmPackage = findLambdaBinding()): Promise<void> {
  const modules = path.join(directory, 'nodejs', 'node_modules');
  await fetchPackage(binding, path.join(modules, binding.name));
  // DuckDB's JavaScript is bundled, because one file loads faster than the package's many files.
  await esbuild.build({
    entryPoints: [INSTALLED_DUCKDB],
    outfile: path.join(modules, DUCKDB_PACKAGE, 'index.js'),
    external: ['@duckdb/node-bindings-*'],
    bundle: true,
    platform: 'node',
    format: 'cjs',
    // Minifying drops the comments that name each source, which would tie the layer's hash to this machine's paths.
    minify: true,
    keepNames: true,
    logLevel: 'silent',
  });
  // The bundle holds these two packages, so their licences must go with it. The binding comes with its own licence.
  for (const name of [DUCKDB_PACKAGE, 'detect-libc']) {
    const packageFolder = path.dirname(resolvePackageFile(name));
    fs.copyFileSync(
      path.join(packageFolder, 'LICENSE'),
      path.join(modules, DUCKDB_PACKAGE, `LICENSE-${path.basename(name)}`),
    );
  }
}

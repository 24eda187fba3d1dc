import fs from 'node:fs';
import path from 'node:path';
import { expect, it } from 'vitest';
import { buildForLambda } from '../../../lib/build/build.ts';
import { CLIENT_ID, ISSUER } from '../../../lib/local/issuer/names.ts';
import { EXAMPLE_PROJECT } from '../../../lib/package-root.ts';
import { createTempFolder } from '../../support/scratch.ts';
import { findFunctionName, lambdaOf, synthesize } from './synthesize.ts';

const build = await buildForLambda({ project: EXAMPLE_PROJECT, directory: createTempFolder() });
const stacks = synthesize({ build });

it('gives two functions the same code just when they share a bundle', () => {
  const { functions } = build.manifest;
  const codes = functions.map(({ name }) => lambdaOf(stacks, name).Code.S3Key);
  const bundles = functions.map(({ bundle }) => bundle);
  expect(codes.map((code) => codes.indexOf(code))).toEqual(bundles.map((bundle) => bundles.indexOf(bundle)));
});

it('gives the layer to the functions whose code loads DuckDB, and each function its disk', () => {
  for (const { name, bundle, diskMb } of build.manifest.functions) {
    const loads = fs
      .readFileSync(path.join(build.directory, bundle, 'index.mjs'), 'utf8')
      .includes('"@duckdb/node-api"');
    const { Layers, EphemeralStorage } = lambdaOf(stacks, name);
    expect(Layers, name).toEqual(loads ? ['<Functions/duckdb-layer>'] : undefined);
    expect(EphemeralStorage?.Size, name).toBe(diskMb);
  }
  expect(lambdaOf(stacks, findFunctionName(build, 'POST /v1/query')).Layers).toHaveLength(1);
});

it('keeps the authorizer and the records free of the layer, and small', () => {
  const names = [build.manifest.authorizer, findFunctionName(build, 'GET /v1/reports')];
  for (const { name, bundle } of build.manifest.functions.filter((spec) => names.includes(spec.name))) {
    expect(lambdaOf(stacks, name).Layers).toBeUndefined();
    expect(fs.statSync(path.join(build.directory, bundle, 'index.mjs')).size).toBeLessThan(600_000);
  }
});

it('has the development issuer in no bundle, and the libraries of sign-in only where they are needed', () => {
  const holding = (text: string) =>
    build.manifest.functions
      .filter(({ bundle }) => fs.readFileSync(path.join(build.directory, bundle, 'index.mjs'), 'utf8').includes(text))
      .map(({ name }) => name);
  for (const text of [ISSUER, CLIENT_ID, 'This is the development issuer']) expect(holding(text)).toEqual([]);
  expect(holding('ERR_JOSE_GENERIC')).toEqual(['Authorizer', 'Auth']);
  expect(holding('OAUTH_RESPONSE_BODY_ERROR')).toEqual(['Auth']);
});

import path from 'node:path';
import { type BuildOptions, buildForLambda } from './build.ts';
import { buildDuckDbLayer } from './duckdb-layer.ts';
import type { Build } from './manifest.ts';

/** Builds all the code that a deployment needs: the functions and DuckDB's layer. */
export async function buildForAws({ project, directory }: BuildOptions): Promise<Build> {
  const build = await buildForLambda({ project, directory: path.join(directory, 'functions') });
  const duckDbLayer = path.join(directory, 'duckdb');
  if (build.manifest.functions.some((spec) => spec.duckDb)) await buildDuckDbLayer(duckDbLayer);
  return { ...build, duckDbLayer };
}

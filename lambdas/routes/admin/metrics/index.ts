import { DUCKDB_SIZE } from '../../../metrics/engines/duckdb.ts';
import { type ApiLambda, serve } from '../../../pipeline/serve.ts';
import { clearResultCache, getCacheStats } from './cache.ts';
import { listConnections } from './connections.ts';
import { refreshRollups } from './refresh.ts';

const endpoints = [listConnections, getCacheStats, clearResultCache, refreshRollups];

export const lambda: ApiLambda = serve(
  "Reports on a tenant's metric sources, rollups and cache",
  endpoints,
  DUCKDB_SIZE,
);

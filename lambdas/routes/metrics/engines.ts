// The bindings of metric routes that run queries. A function that imports this file bundles DuckDB.
import { MAX_ENDPOINT_SECONDS } from '../../base/time-limits.ts';
import { deployed } from '../../metrics/deployed.ts';
import { DUCKDB_SIZE } from '../../metrics/engines/duckdb.ts';
import { Deadline } from '../../metrics/engines/engine.ts';
import { EXECUTOR_GRANTS, Executor } from '../../metrics/execution/executor.ts';
import { createCacheEntries, ResultCache } from '../../metrics/execution/result-cache.ts';
import { BatchRunner } from '../../metrics/query/batch.ts';
import {
  KEEP_PENDING,
  type PendingQueries,
  type ProbingQuery,
  type QueryProgress,
} from '../../metrics/query/pending.ts';
import { QueryRunner } from '../../metrics/query/query-runner.ts';
import type { Binding } from '../../pipeline/binding.ts';
import type { Endpoint } from '../../pipeline/endpoint.ts';
import { type ApiLambda, serve } from '../../pipeline/serve.ts';
import { pendingQueries, tenantTables, viewer } from './bindings.ts';

/** The cached results of this function instance, which outlive a request. */
const cacheEntries = createCacheEntries(deployed.settings.cacheBytes);

const executor: Binding<Executor> = {
  grants: [...viewer.grants, ...tenantTables.grants, ...EXECUTOR_GRANTS],
  async bind(context) {
    const { cloud } = context;
    const report = (cache: 'hit' | 'miss'): void => context.annotateLog({ cache });
    const cache = new ResultCache(
      cloud,
      cacheEntries,
      await viewer.bind(context),
      await tenantTables.bind(context),
      report,
    );
    return new Executor(cloud, cache, new Deadline(deployed.settings.timeoutSeconds));
  },
};

export const runner: Binding<QueryRunner> = {
  grants: executor.grants,
  bind: async (context) =>
    new QueryRunner(
      await viewer.bind(context),
      await tenantTables.bind(context),
      await executor.bind(context),
      context,
    ),
};

export const batchRunner: Binding<BatchRunner> = {
  grants: executor.grants,
  bind: async (context) =>
    new BatchRunner(await viewer.bind(context), await tenantTables.bind(context), await executor.bind(context)),
};

/** Continues a query that was waiting for its probes. Few polls need that, so the tables are read only on a call. */
export const resumeQuery: Binding<(state: ProbingQuery) => Promise<QueryProgress>> = {
  grants: runner.grants,
  bind: (context) => async (state) => {
    // The request that started the query has been counted as a hit or a miss already.
    const uncountedRunner = await runner.bind({ ...context, annotateLog: () => {} });
    return uncountedRunner.resume(state);
  },
};

/** The pending queries, with the grant to store one for polling but not to read one. */
export const pendingQueryWriter: Binding<PendingQueries> = { ...pendingQueries, grants: [KEEP_PENDING] };

/** Makes the function of endpoints that run queries. It has the longest timeout, so a query's own limit ends first. */
export function serveAllWithEngines(description: string, endpoints: readonly Endpoint[]): ApiLambda {
  return serve(
    description,
    endpoints.map((endpoint) => ({ ...endpoint, timeoutSeconds: MAX_ENDPOINT_SECONDS })),
    DUCKDB_SIZE,
  );
}

export function serveWithEngines(endpoint: Endpoint): ApiLambda {
  return serveAllWithEngines(endpoint.route, [endpoint]);
}

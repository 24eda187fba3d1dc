import { deployed } from '../../metrics/deployed.ts';
import { DUCKDB_SIZE } from '../../metrics/engines/duckdb.ts';
import { Analyst } from '../../metrics/query/query-runner.ts';
import { cacheEntries, ResultCache } from '../../metrics/execution/result-cache.ts';
import { EXECUTOR_GRANTS, Executor } from '../../metrics/execution/executor.ts';
import { KEEP_PENDING, type PendingQueries, type Preparing, type Progress } from '../../metrics/query/pending.ts';
import type { Binding } from '../../pipeline/binding.ts';
import type { Endpoint } from '../../pipeline/endpoint.ts';
import { type ApiLambda, serve } from '../../pipeline/serve.ts';
import { compiler, pendingQueries } from './bindings.ts';

const entries = cacheEntries(deployed.settings.cacheBytes);

export const executor: Binding<Executor> = {
  grants: [...compiler.grants, ...EXECUTOR_GRANTS],
  async bind(context) {
    const { cloud } = context;
    const caller = await compiler.bind(context);
    return new Executor(cloud, caller, new ResultCache(cloud, entries, caller, (cache) => context.note({ cache })));
  },
};

export const analyst: Binding<Analyst> = {
  grants: executor.grants,
  bind: async (context) => new Analyst(await executor.bind(context), context),
};

/** Few polls need the tenant's tables, so they are read only when it is called. */
export const resumeQuery: Binding<(state: Preparing) => Promise<Progress>> = {
  grants: analyst.grants,
  bind: (context) => async (state) => {
    // The request that started the query has been counted as a hit or a miss already.
    const uncounted = await analyst.bind({ ...context, note: () => {} });
    return uncounted.resume(state);
  },
};

/** Enough to leave a query for polling, and not to read one. */
export const pendingWrites: Binding<PendingQueries> = { ...pendingQueries, grants: [KEEP_PENDING] };

/** The function of endpoints that run queries. The project's own limit of time comes before the function's. */
export function serveAllWithEngines(description: string, endpoints: readonly Endpoint[]): ApiLambda {
  return serve(
    description,
    endpoints.map((endpoint) => ({ ...endpoint, timeoutSeconds: 28 })),
    DUCKDB_SIZE,
  );
}

export function serveWithEngines(endpoint: Endpoint): ApiLambda {
  return serveAllWithEngines(endpoint.route, [endpoint]);
}

import { keepPreviousData, type UseQueryResult, useQuery } from '@tanstack/react-query';
import { fetchJson } from './client.ts';
import type { Scalar } from './policy.ts';
import type { ResponseBody } from './responses.ts';

export type Metric = ResponseBody<'GET /v1/metrics'>['metrics'][number];
export type Dimensions = ResponseBody<'GET /v1/dimensions'>;

/** A query's result, or the id to poll while it is still running. */
type QueryResponse = ResponseBody<'POST /v1/query'>;
export type QueryResult = Extract<QueryResponse, { data: unknown }>;

type GeneratedSql = ResponseBody<'POST /v1/generate-sql'>;

export function useMetrics(): UseQueryResult<readonly Metric[]> {
  return useQuery({
    queryKey: ['metrics', 'list'],
    queryFn: async () => (await fetchJson<ResponseBody<'GET /v1/metrics'>>('GET /v1/metrics')).metrics,
  });
}

export function useDimensions(): UseQueryResult<Dimensions> {
  return useQuery({ queryKey: ['metrics', 'dimensions'], queryFn: () => fetchJson<Dimensions>('GET /v1/dimensions') });
}

export function useDimensionValues(dimension: string, enabled: boolean): UseQueryResult<readonly Scalar[]> {
  return useQuery({
    queryKey: ['metrics', 'values', dimension],
    async queryFn() {
      const route = `GET /v1/dimensions/${encodeURIComponent(dimension)}/values`;
      const body = await fetchJson<ResponseBody<'GET /v1/dimensions/{name}/values'>>(route, { query: { limit: 200 } });
      return body.values;
    },
    enabled,
  });
}

const POLL_MS = 1000;

export async function pollUntilDone(first: QueryResponse, signal?: AbortSignal): Promise<QueryResult> {
  let response = first;
  while (!('data' in response)) {
    await new Promise((resume) => setTimeout(resume, POLL_MS));
    response = await fetchJson(`GET /v1/query/${encodeURIComponent(response.query_id)}`, { signal });
  }
  return response;
}

export async function runQuery(body: object, signal?: AbortSignal): Promise<QueryResult> {
  return pollUntilDone(await fetchJson('POST /v1/query', { body, signal }), signal);
}

/**
 * Runs a query. The previous result stays on screen while the next one loads, so each result carries the builder state
 * that it belongs to.
 */
export function useQueryResult<State>(state: State, body: object): UseQueryResult<QueryResult & { state: State }> {
  return useQuery({
    queryKey: ['metrics', 'answer', body],
    queryFn: async ({ signal }) => ({ ...(await runQuery(body, signal)), state }),
    placeholderData: keepPreviousData,
    refetchOnWindowFocus: false,
  });
}

export function useSql(body: object): UseQueryResult<GeneratedSql> {
  return useQuery({
    queryKey: ['metrics', 'sql', body],
    queryFn: () => fetchJson<GeneratedSql>('POST /v1/generate-sql', { body }),
  });
}

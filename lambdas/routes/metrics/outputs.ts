import * as z from 'zod';
import { sha256 } from '../../base/ids.ts';
import type { AcceptedQuery } from '../../metrics/query/query-runner.ts';
import type { QueryResult } from '../../metrics/results/result.ts';
import { toJsonSchema } from '../../pipeline/json-schema.ts';
import type { Output, RenderedResponse } from '../../pipeline/output.ts';

/** What a metric route's handler returns. Zod does not parse the body on the way out, as it may hold 10,000 rows. */
export interface MetricResponse<Body extends object> extends Pick<RenderedResponse, 'version' | 'disclosed'> {
  readonly body: Body;
}

interface StillRunning extends AcceptedQuery {
  readonly status: 'running';
  readonly poll_url: string;
}

const stillRunning = z.object({ query_id: z.string(), status: z.literal('running'), poll_url: z.string() });

/** Sends a `MetricResponse`. `type` only describes its body in OpenAPI. */
export function metricOutput<Body extends object>(type: z.ZodType<Body>): Output<MetricResponse<Body>> {
  return { render: (response) => response, spec: () => ({ kind: 'json', json: toJsonSchema(type, 'output') }) };
}

/**
 * Sends a `MetricResponse`, or a 202 for a query that is still running. `runningFields` describes further keys of the
 * 202. Enabling a route with this output also opens the polling routes (see pipeline/polling.ts).
 */
export function pollableOutput<Body extends object>(
  type: z.ZodType<Body>,
  runningFields: z.ZodRawShape = {},
): Output<MetricResponse<Body> | StillRunning> {
  return {
    render: (result) =>
      'poll_url' in result ? { status: 202, body: result, headers: { 'Retry-After': '1' } } : result,
    spec: () => ({
      kind: 'json',
      json: toJsonSchema(type, 'output'),
      accepted: toJsonSchema(stillRunning.extend(runningFields), 'output'),
    }),
  };
}

export function toRunningResponse({ query_id }: AcceptedQuery, basePath: string): StillRunning {
  return { query_id, status: 'running', poll_url: `${basePath}/v1/query/${query_id}` };
}

/** The ETag is weak, because `content` leaves out the parts of a body that vary, such as the execution time. */
export function computeVersion(content: unknown, modified: string): RenderedResponse['version'] {
  return { etag: `W/"${sha256(JSON.stringify(content)).slice(0, 32)}"`, modified };
}

/** Adds an ETag and a `Last-Modified` time to a body, so that a client can cache it. */
export function toCacheableResponse<Body extends object>(body: Body, modified: string): MetricResponse<Body> {
  return { body, version: computeVersion(body, modified) };
}

/** Lists the metrics and dimensions in the results, for the log. */
export function describeDisclosedMetrics(...results: QueryResult[]): RenderedResponse['disclosed'] {
  const collectNames = (names: 'metrics_used' | 'dimensions_used'): string[] => [
    ...new Set(results.flatMap(({ metadata }) => metadata[names])),
  ];
  return { metrics: collectNames('metrics_used'), fields: collectNames('dimensions_used') };
}

/** Makes a query's result the cacheable response to a GET. `extra` holds further keys of the body. */
export function toCacheableResult<Extra extends object>(
  result: QueryResult,
  extra: Extra,
): MetricResponse<Extra & QueryResult> {
  const { data, metadata, pagination } = result;
  const content = [extra, data, metadata.period, metadata.currency, pagination.total_rows];
  return {
    body: { ...extra, ...result },
    version: computeVersion(content, metadata.data_freshness),
    disclosed: describeDisclosedMetrics(result),
  };
}

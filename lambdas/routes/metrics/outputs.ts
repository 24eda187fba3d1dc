import * as z from 'zod';
import { sha256 } from '../../base/ids.ts';
import type { AcceptedQuery } from '../../metrics/query/query-runner.ts';
import type { QueryResult } from '../../metrics/results/result.ts';
import { toJsonSchema } from '../../pipeline/json-schema.ts';
import type { Output, RenderedResponse } from '../../pipeline/output.ts';

/** What a metric route answers with. Its body is not parsed again on the way out, as it may hold 10,000 rows. */
export interface MetricResponse<Body extends object> extends Pick<RenderedResponse, 'version' | 'disclosed'> {
  readonly body: Body;
}

interface StillRunning extends AcceptedQuery {
  readonly status: 'running';
  readonly poll_url: string;
}

const stillRunning = z.object({ query_id: z.string(), status: z.literal('running'), poll_url: z.string() });

export function metricOutput<Body extends object>(type: z.ZodType<Body>): Output<MetricResponse<Body>> {
  return { render: (answer) => answer, spec: () => ({ kind: 'json', json: toJsonSchema(type, 'output') }) };
}

/** `meanwhile` is what else the 202 holds. */
export function pollableOutput<Body extends object>(
  type: z.ZodType<Body>,
  meanwhile: z.ZodRawShape = {},
): Output<MetricResponse<Body> | StillRunning> {
  return {
    render: (result) =>
      'poll_url' in result ? { status: 202, body: result, headers: { 'Retry-After': '1' } } : result,
    spec: () => ({
      kind: 'json',
      json: toJsonSchema(type, 'output'),
      accepted: toJsonSchema(stillRunning.extend(meanwhile), 'output'),
    }),
  };
}

export function toRunningResponse({ query_id }: AcceptedQuery, basePath: string): StillRunning {
  return { query_id, status: 'running', poll_url: `${basePath}/v1/query/${query_id}` };
}

/** The tag is weak, since the figures about how an answer was made are no part of `content`. */
export function computeVersion(content: unknown, modified: string): RenderedResponse['version'] {
  return { etag: `W/"${sha256(JSON.stringify(content)).slice(0, 32)}"`, modified };
}

export function toCacheableResponse<Body extends object>(body: Body, modified: string): MetricResponse<Body> {
  return { body, version: computeVersion(body, modified) };
}

export function describeDisclosedMetrics(...results: QueryResult[]): RenderedResponse['disclosed'] {
  const all = (names: 'metrics_used' | 'dimensions_used'): string[] => [
    ...new Set(results.flatMap(({ metadata }) => metadata[names])),
  ];
  return { metrics: all('metrics_used'), fields: all('dimensions_used') };
}

/** A query's result as the answer to a GET, with what else its body holds. */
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

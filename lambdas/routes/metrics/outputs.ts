import * as z from 'zod';
import { sha256 } from '../../base/ids.ts';
import type { Accepted } from '../../metrics/query/query-runner.ts';
import type { QueryResult } from '../../metrics/results/result.ts';
import { jsonSchemaOf } from '../../pipeline/json-schema.ts';
import type { Output, Rendered } from '../../pipeline/output.ts';

/** What a metric route answers with. Its body is not parsed again on the way out, as it may hold 10,000 rows. */
export interface Answer<Body extends object> extends Pick<Rendered, 'version' | 'disclosed'> {
  readonly body: Body;
}

interface StillRunning extends Accepted {
  readonly status: 'running';
  readonly poll_url: string;
}

const stillRunning = z.object({ query_id: z.string(), status: z.literal('running'), poll_url: z.string() });

export function answerOf<Body extends object>(type: z.ZodType<Body>): Output<Answer<Body>> {
  return { render: (answer) => answer, spec: () => ({ kind: 'json', json: jsonSchemaOf(type, 'output') }) };
}

/** `meanwhile` is what else the 202 holds. */
export function answerOrRunning<Body extends object>(
  type: z.ZodType<Body>,
  meanwhile: z.ZodRawShape = {},
): Output<Answer<Body> | StillRunning> {
  return {
    render: (result) =>
      'poll_url' in result ? { status: 202, body: result, headers: { 'Retry-After': '1' } } : result,
    spec: () => ({
      kind: 'json',
      json: jsonSchemaOf(type, 'output'),
      accepted: jsonSchemaOf(stillRunning.extend(meanwhile), 'output'),
    }),
  };
}

export function running({ query_id }: Accepted, basePath: string): StillRunning {
  return { query_id, status: 'running', poll_url: `${basePath}/v1/query/${query_id}` };
}

/** The tag is weak, since the figures about how an answer was made are no part of `content`. */
export function versionOf(content: unknown, modified: string): Rendered['version'] {
  return { etag: `W/"${sha256(JSON.stringify(content)).slice(0, 32)}"`, modified };
}

export function keepable<Body extends object>(body: Body, modified: string): Answer<Body> {
  return { body, version: versionOf(body, modified) };
}

export function disclosedBy(...results: QueryResult[]): Rendered['disclosed'] {
  const all = (names: 'metrics_used' | 'dimensions_used'): string[] => [
    ...new Set(results.flatMap(({ metadata }) => metadata[names])),
  ];
  return { metrics: all('metrics_used'), fields: all('dimensions_used') };
}

/** A query's result as the answer to a GET, with what else its body holds. */
export function keepableResult<Extra extends object>(result: QueryResult, extra: Extra): Answer<Extra & QueryResult> {
  const { data, metadata, pagination } = result;
  const content = [extra, data, metadata.period, metadata.currency, pagination.total_rows];
  return {
    body: { ...extra, ...result },
    version: versionOf(content, metadata.data_freshness),
    disclosed: disclosedBy(result),
  };
}

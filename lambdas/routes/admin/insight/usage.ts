import * as z from 'zod';
import { MAX_ENDPOINT_SECONDS } from '../../../base/time-limits.ts';
import { measureUsage, USAGE_INTERVALS, type UsageSummary } from '../../../insight/usage/usage.ts';
import { defineEndpoint, type Endpoint } from '../../../pipeline/endpoint.ts';
import { itemOutput } from '../../../pipeline/plain-outputs.ts';
import { timestampInput } from '../timestamp-input.ts';
import { trafficFilter } from '../traffic-filter.ts';
import { roster, traffic } from './bindings.ts';
import { callerFields, coverageSchema } from './response-schemas.ts';

const DEFAULT_SPAN_DAYS = 7;

const ms = z.number().nullable();
const stats = z.object({
  calls: z.int(),
  errors: z.int().describe('Answered with 400 or more, though no gate refused them'),
  refused: z.int(),
  refusals: z.record(z.string(), z.int()).describe('By gate'),
  latency_ms: z.object({ p50: ms, p95: ms, p99: ms }),
});

const usage: z.ZodType<UsageSummary> = z.object({
  coverage: coverageSchema,
  interval: z.enum(USAGE_INTERVALS),
  total: stats,
  series: z.array(z.object({ start: z.string(), ...stats.shape })),
  by_endpoint: z.array(z.object({ endpoint: z.string().nullable(), ...stats.shape })),
  by_key: z.array(z.object({ ...callerFields, ...stats.shape })),
});

export const getUsage: Endpoint = defineEndpoint({
  route: 'GET /v1/admin/usage',
  summary: 'Count calls, errors, refusals and latency: in total, over time, by endpoint and by key',
  query: z.object({
    from: timestampInput.optional().describe('Included. By default 7 days before the end.'),
    to: timestampInput.optional().describe('Not included. By default now.'),
    interval: z.enum(USAGE_INTERVALS).optional(),
    key_id: z.string().optional(),
    endpoint: z.string().optional(),
    traffic: trafficFilter,
  }),
  output: itemOutput(usage),
  timeoutSeconds: MAX_ENDPOINT_SECONDS,
  uses: { traffic, roster },
  handler: ({ traffic, roster, query }) =>
    measureUsage(traffic, roster, {
      span: traffic.resolveSpan(query, DEFAULT_SPAN_DAYS),
      interval: query.interval,
      includesRow: ({ key_id, endpoint }) =>
        (query.key_id === undefined || query.key_id === key_id) &&
        (query.endpoint === undefined || query.endpoint === endpoint) &&
        (query.traffic === undefined || query.traffic.includes(endpoint ?? '')),
    }),
});

import * as z from 'zod';
import { ApiError } from '../../base/errors.ts';
import { maskSecrets } from '../../base/mask-secrets.ts';
import { listMetricNames } from '../../compiler/query/resolve.ts';
import { parseAsOf } from '../../compiler/time/periods.ts';
import type { BatchItem } from '../../metrics/query/batch.ts';
import type { ApiLambda } from '../../pipeline/serve.ts';
import { batchRunner, serveWithEngines } from './engines.ts';
import { defineMetricEndpoint } from './metric-endpoint.ts';
import { metricOutput } from './outputs.ts';
import { batchInput, toBatchQueries } from './requests.ts';
import { periodSchema, valueSchema } from './response-schemas.ts';

const responseItem = z.union([
  z.object({
    ok: z.literal(true),
    data: z.object({ kind: z.literal('scalar'), value: valueSchema, currency: z.string().optional() }),
    meta: z.object({ metric: z.string(), period: periodSchema }),
  }),
  z.object({
    ok: z.literal(false),
    error: z.object({ code: z.string(), message: z.string(), detail: z.record(z.string(), z.unknown()).optional() }),
  }),
]);

const batchOutput = z.object({
  results: z.record(z.string(), responseItem),
  meta: z.object({ asOf: z.iso.date(), baseCurrency: z.string(), computedAt: z.iso.datetime(), version: z.literal(1) }),
});

function toResponseItem(outcome: BatchItem, tenantCurrency: string): z.output<typeof responseItem> {
  if (outcome instanceof ApiError) {
    return { ok: false, error: { code: outcome.code, message: maskSecrets(outcome.message), detail: outcome.details } };
  }
  const { query, value } = outcome;
  const currency = query.metrics.some(({ member }) => member.unit === 'currency') ? tenantCurrency : undefined;
  const metric = query.metrics.map(({ name }) => name).join();
  return { ok: true, data: { kind: 'scalar', value, currency }, meta: { metric, period: query.period.shown } };
}

const batch = defineMetricEndpoint({
  route: 'POST /v1/metrics/batch',
  summary: 'Give up to 50 single values for one date',
  scope: 'read',
  body: batchInput,
  output: metricOutput(batchOutput),
  replayAs: 'batch',
  uses: { batchRunner },
  async handler({ batchRunner, body, caller: { organization } }) {
    const now = Date.now();
    const zone = body.timezone ?? organization.timezone;
    const asOf = String(parseAsOf(body.as_of, zone, now));
    const outcomes = await batchRunner.run(toBatchQueries(body), zone, now);

    const items = outcomes.map((outcome, index) => [
      body.queries[index]?.key,
      toResponseItem(outcome, organization.currency),
    ]);
    const metrics = outcomes.flatMap((outcome) => (outcome instanceof ApiError ? [] : listMetricNames(outcome.query)));
    const meta = {
      asOf,
      baseCurrency: organization.currency,
      computedAt: new Date(now).toISOString(),
      version: 1 as const,
    };
    return { body: { results: Object.fromEntries(items), meta }, disclosed: { metrics: [...new Set(metrics)] } };
  },
});

export const lambda: ApiLambda = serveWithEngines(batch);

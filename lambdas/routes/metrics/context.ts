import * as z from 'zod';
import { describeDimensions, describeMetric, dimensionList, metricEntry } from '../../compiler/catalog.ts';
import { OPERATORS } from '../../compiler/query/predicates.ts';
import { parseAsOf, VALID_PERIODS } from '../../compiler/time/periods.ts';
import { type ApiLambda, serve } from '../../pipeline/serve.ts';
import { policySavedAt, viewer } from './bindings.ts';
import { defineMetricEndpoint } from './metric-endpoint.ts';
import { metricOutput, toCacheableResponse } from './outputs.ts';

const names = z.array(z.string()).readonly();

const context = z.object({
  metrics: z.array(metricEntry),
  today: z.iso.date(),
  timezone: z.string(),
  currency: z.string(),
  periods: names,
  operators: names,
});

const getContext = defineMetricEndpoint({
  route: 'GET /v1/context/metrics',
  summary:
    'Give an AI client all that it needs to write a query: the catalog with its prose, the periods and the operators',
  output: metricOutput(context.and(dimensionList)),
  replayAs: 'listing',
  uses: { viewer, policySavedAt },
  handler({ viewer, policySavedAt, caller }) {
    const { timezone, currency } = caller.organization;
    const metrics = viewer.visible('measure').map((metric) => describeMetric(viewer, metric));
    const queryVocabulary = {
      today: String(parseAsOf('today', timezone, Date.now())),
      periods: VALID_PERIODS,
      operators: OPERATORS,
    };
    return toCacheableResponse(
      { metrics, ...describeDimensions(viewer, []), timezone, currency, ...queryVocabulary },
      policySavedAt,
    );
  },
});

export const lambda: ApiLambda = serve(getContext.route, [getContext]);

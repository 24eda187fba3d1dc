import * as z from 'zod';
import { describeMetric, metricEntry } from '../../compiler/catalog.ts';
import type { Endpoint } from '../../pipeline/endpoint.ts';
import { type ApiLambda, serve } from '../../pipeline/serve.ts';
import { policySavedAt, viewer } from './bindings.ts';
import { defineMetricEndpoint } from './metric-endpoint.ts';
import { metricOutput, toCacheableResponse } from './outputs.ts';

export const listMetrics: Endpoint = defineMetricEndpoint({
  route: 'GET /v1/metrics',
  summary: 'List the metrics that the caller may read',
  query: z.object({ search: z.string().describe('Text in the name, title, description or a synonym').optional() }),
  output: metricOutput(z.object({ metrics: z.array(metricEntry) })),
  replayAs: 'listing',
  uses: { viewer, policySavedAt },
  handler({ viewer, policySavedAt, query: { search = '' } }) {
    const searchText = search.toLowerCase();
    const matching = viewer.visible('measure').filter(({ name, title, description, member }) => {
      const texts = [name, title, description, ...member.synonyms];
      return texts.some((text) => text?.toLowerCase().includes(searchText));
    });
    return toCacheableResponse({ metrics: matching.map((metric) => describeMetric(viewer, metric)) }, policySavedAt);
  },
});

export const lambda: ApiLambda = serve(listMetrics.route, [listMetrics]);

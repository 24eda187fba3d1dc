import { describeDimensions, dimensionList } from '../../compiler/catalog.ts';
import type { Endpoint } from '../../pipeline/endpoint.ts';
import { type ApiLambda, serve } from '../../pipeline/serve.ts';
import { policySavedAt, viewer } from './bindings.ts';
import { defineMetricEndpoint } from './metric-endpoint.ts';
import { metricOutput, toCacheableResponse } from './outputs.ts';

export const listDimensions: Endpoint = defineMetricEndpoint({
  route: 'GET /v1/dimensions',
  summary: 'List the dimensions, hierarchies and segments that the caller may use',
  output: metricOutput(dimensionList),
  replayAs: 'listing',
  uses: { viewer, policySavedAt },
  handler: ({ viewer, policySavedAt }) => toCacheableResponse(describeDimensions(viewer, []), policySavedAt),
});

export const lambda: ApiLambda = serve(listDimensions.route, [listDimensions]);

import { describeDimensions, dimensionList } from '../../compiler/catalog.ts';
import { findMetric } from '../../compiler/query/names.ts';
import { type ApiLambda, serve } from '../../pipeline/serve.ts';
import { policySavedAt, viewer } from './bindings.ts';
import { defineMetricEndpoint } from './metric-endpoint.ts';
import { metricOutput, toCacheableResponse } from './outputs.ts';

const metricDimensions = defineMetricEndpoint({
  route: 'GET /v1/metrics/{name}/dimensions',
  summary: 'List what one metric can be grouped and filtered by',
  output: metricOutput(dimensionList),
  replayAs: 'metricDimensions',
  uses: { viewer, policySavedAt },
  handler: ({ viewer, policySavedAt, params }) =>
    toCacheableResponse(describeDimensions(viewer, [findMetric(viewer, params.name)]), policySavedAt),
});

export const lambda: ApiLambda = serve(metricDimensions.route, [metricDimensions]);

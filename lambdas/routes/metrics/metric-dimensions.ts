import { describeDimensions, dimensionList } from '../../compiler/catalog.ts';
import { findMetric } from '../../compiler/query/names.ts';
import { defineEndpoint } from '../../pipeline/endpoint.ts';
import { type ApiLambda, serve } from '../../pipeline/serve.ts';
import { policySavedAt, viewer } from './bindings.ts';
import { answerOf, keepable } from './outputs.ts';

const metricDimensions = defineEndpoint({
  route: 'GET /v1/metrics/{name}/dimensions',
  summary: 'List what one metric can be grouped and filtered by',
  output: answerOf(dimensionList),
  uses: { viewer, policySavedAt },
  handler: ({ viewer, policySavedAt, params }) =>
    keepable(describeDimensions(viewer, [findMetric(viewer, params.name)]), policySavedAt),
});

export const lambda: ApiLambda = serve(metricDimensions.route, [metricDimensions]);

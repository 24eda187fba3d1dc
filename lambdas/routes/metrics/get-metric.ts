import * as z from 'zod';
import { describeMetric, metricEntry } from '../../compiler/catalog.ts';
import { findMetric } from '../../compiler/query/names.ts';
import { declaredRoute } from '../../pipeline/binding.ts';
import type { ApiLambda } from '../../pipeline/serve.ts';
import { policySavedAt, viewer } from './bindings.ts';
import { pendingQueryWriter, runner, serveWithEngines } from './engines.ts';
import { defineMetricEndpoint } from './metric-endpoint.ts';
import { pollableOutput, toCacheableResponse, toCacheableResult, toRunningResponse } from './outputs.ts';
import { metricParameters, toMetricQuery } from './requests.ts';
import { queryResultShape } from './response-schemas.ts';

const getMetric = defineMetricEndpoint({
  route: 'GET /v1/metrics/{name}',
  summary: 'Describe a metric. With a period, a grouping or DIMENSION=value, also give its value.',
  query: metricParameters,
  output: pollableOutput(z.object(queryResultShape).partial().extend({ metric: metricEntry })),
  replayAs: 'metric',
  uses: { viewer, policySavedAt, runner, pending: pendingQueryWriter, route: declaredRoute },
  async handler({ viewer, policySavedAt, runner, pending, route, params, query, request }) {
    const metric = describeMetric(viewer, findMetric(viewer, params.name));
    if (Object.keys(query).length === 0) return toCacheableResponse({ metric }, policySavedAt);
    const result = await runner.runOrAccept(toMetricQuery(params.name, query), pending, route);
    return 'data' in result ? toCacheableResult(result, { metric }) : toRunningResponse(result, request.basePath);
  },
});

export const lambda: ApiLambda = serveWithEngines(getMetric);

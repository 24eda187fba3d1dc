import * as z from 'zod';
import { describeMetric, metricEntry } from '../../compiler/catalog.ts';
import { findMetric } from '../../compiler/query/names.ts';
import { defineEndpoint } from '../../pipeline/endpoint.ts';
import type { ApiLambda } from '../../pipeline/serve.ts';
import { policySavedAt, viewer } from './bindings.ts';
import { pendingWrites, runner, serveWithEngines } from './engines.ts';
import { answerOrRunning, keepable, keepableResult, running } from './outputs.ts';
import { metricParameters, metricRequest } from './requests.ts';
import { resultParts } from './shapes.ts';

const ROUTE = 'GET /v1/metrics/{name}';

const getMetric = defineEndpoint({
  route: ROUTE,
  summary: 'Describe a metric. With a period, a grouping or DIMENSION=value, also give its value.',
  query: metricParameters,
  output: answerOrRunning(z.object(resultParts).partial().extend({ metric: metricEntry })),
  uses: { viewer, policySavedAt, runner, pending: pendingWrites },
  async handler({ viewer, policySavedAt, runner, pending, params, query, request }) {
    const metric = describeMetric(viewer, findMetric(viewer, params.name));
    if (Object.keys(query).length === 0) return keepable({ metric }, policySavedAt);
    const result = await runner.runOrAccept(metricRequest(params.name, query), pending, ROUTE);
    return 'data' in result ? keepableResult(result, { metric }) : running(result, request.basePath);
  },
});

export const lambda: ApiLambda = serveWithEngines(getMetric);

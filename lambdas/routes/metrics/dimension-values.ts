import * as z from 'zod';
import type { Endpoint } from '../../pipeline/endpoint.ts';
import type { ApiLambda } from '../../pipeline/serve.ts';
import { viewer } from './bindings.ts';
import { runner, serveWithEngines } from './engines.ts';
import { defineMetricEndpoint } from './metric-endpoint.ts';
import { computeVersion, describeDisclosedMetrics, metricOutput } from './outputs.ts';
import { toValuesQuery, valuesParameters } from './requests.ts';
import { queryResultShape, valueSchema } from './response-schemas.ts';

export const listDimensionValues: Endpoint = defineMetricEndpoint({
  route: 'GET /v1/dimensions/{name}/values',
  summary: 'List the values that a dimension has in the rows that the caller may see',
  query: valuesParameters,
  output: metricOutput(z.object({ values: z.array(valueSchema), pagination: queryResultShape.pagination })),
  replayAs: 'dimensionValues',
  uses: { viewer, runner },
  async handler({ viewer, runner, params, query }) {
    const result = await runner.run(toValuesQuery(viewer, params.name, query));
    const { data, pagination, metadata } = result;
    const values = data.rows.flat();
    const version = computeVersion([values, pagination.total_rows], metadata.data_freshness);
    return { body: { values, pagination }, version, disclosed: describeDisclosedMetrics(result) };
  },
});

export const lambda: ApiLambda = serveWithEngines(listDimensionValues);

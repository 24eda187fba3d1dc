import * as z from 'zod';
import { defineEndpoint, type Endpoint } from '../../pipeline/endpoint.ts';
import type { ApiLambda } from '../../pipeline/serve.ts';
import { viewer } from './bindings.ts';
import { runner, serveWithEngines } from './engines.ts';
import { answerOf, disclosedBy, versionOf } from './outputs.ts';
import { valuesParameters, valuesRequest } from './requests.ts';
import { resultParts, value } from './shapes.ts';

export const dimensionValues: Endpoint = defineEndpoint({
  route: 'GET /v1/dimensions/{name}/values',
  summary: 'List the values that a dimension has in the rows that the caller may see',
  query: valuesParameters,
  output: answerOf(z.object({ values: z.array(value), pagination: resultParts.pagination })),
  uses: { viewer, runner },
  async handler({ viewer, runner, params, query }) {
    const result = await runner.run(valuesRequest(viewer, params.name, query));
    const { data, pagination, metadata } = result;
    const values = data.rows.flat();
    const version = versionOf([values, pagination.total_rows], metadata.data_freshness);
    return { body: { values, pagination }, version, disclosed: disclosedBy(result) };
  },
});

export const lambda: ApiLambda = serveWithEngines(dimensionValues);

import { mapValues } from '../../../base/json.ts';
import { findMetric } from '../../../compiler/query/names.ts';
import { queryInput, queryWithDialectInput } from '../../../compiler/query/request.ts';
import { MetricReplay } from '../../../insight/replay/metric-replay.ts';
import type { RouteReplayer } from '../../../insight/replay/route-replayer.ts';
import { type AnsweredMetrics, UndeterminedError } from '../../../insight/replay/verdict.ts';
import type { TenantTables } from '../../../metrics/tables/tenant-tables.ts';
import type { Route } from '../../../pipeline/endpoint.ts';
import {
  batchInput,
  metricParameters,
  toBatchQueries,
  toMetricQuery,
  toValuesQuery,
  valuesParameters,
} from '../../metrics/requests.ts';

type MetricDecider = (trial: MetricReplay) => void | Promise<void> | Promise<AnsweredMetrics>;

/** It lists what the caller may see, and refuses nothing. */
const listing: MetricDecider = () => {};

const query: MetricDecider = async (trial) => {
  await trial.checkQuery(trial.parseBody(queryInput));
};

/** It needs the route that started its query to be open, and the log does not say which did. */
const followUp: MetricDecider = ({ replayCase: { request, access, originalAccess: earlier } }) => {
  const starters = request.route.openedBy.filter((route) => !request.wasServed || earlier.allowsEndpoint(route));
  if (!starters.every((route) => access.allowsEndpoint(route))) throw new UndeterminedError('earlier_request');
};

/** A route without an entry is undetermined past the endpoint gate. */
const DECIDERS: Record<Route, MetricDecider> = {
  'GET /v1/metrics': listing,
  'GET /v1/dimensions': listing,
  'GET /v1/context/metrics': listing,
  'GET /v1/sql/tables': listing,
  'POST /v1/query': query,
  'POST /v1/query/validate': query,
  'POST /v1/query/explain': query,
  'GET /v1/query/{id}': followUp,
  'POST /v1/query/{id}/cancel': followUp,
  'POST /v1/metrics/batch': (trial) => trial.checkEachQuery(toBatchQueries(trial.parseBody(batchInput))),
  async 'POST /v1/generate-sql'(trial) {
    await trial.checkQuery(trial.parseBody(queryWithDialectInput));
  },
  'GET /v1/metrics/{name}/dimensions'(trial) {
    trial.checkParameterNames();
    findMetric(trial.viewer, trial.parsePathName());
  },
  async 'GET /v1/metrics/{name}'(trial) {
    const [name, given] = [trial.parsePathName(), trial.parseParameters(metricParameters)];
    findMetric(trial.viewer, name);
    if (Object.keys(given).length > 0) await trial.checkQuery(toMetricQuery(name, given));
  },
  async 'GET /v1/dimensions/{name}/values'(trial) {
    await trial.checkQuery(toValuesQuery(trial.viewer, trial.parsePathName(), trial.parseParameters(valuesParameters)));
  },
};

export function createMetricDeciders(tenantTables: TenantTables): Record<string, RouteReplayer> {
  return mapValues(
    DECIDERS,
    (decide): RouteReplayer =>
      (trial) =>
        decide(new MetricReplay(trial, tenantTables)),
  );
}

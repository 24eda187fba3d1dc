import { mapValues } from '../../../base/json.ts';
import { findMetric } from '../../../compiler/query/names.ts';
import { queryInput, queryWithDialectInput } from '../../../compiler/query/request.ts';
import type { Decider } from '../../../insight/replay/decider.ts';
import { MetricTrial } from '../../../insight/replay/metric-trial.ts';
import { type Answers, Undecidable } from '../../../insight/replay/verdict.ts';
import type { TenantTables } from '../../../metrics/tables/tenant-tables.ts';
import type { Route } from '../../../pipeline/endpoint.ts';
import {
  batchInput,
  batchRequests,
  metricParameters,
  metricRequest,
  valuesParameters,
  valuesRequest,
} from '../../metrics/requests.ts';

type MetricDecider = (trial: MetricTrial) => void | Promise<void> | Promise<Answers>;

/** It lists what the caller may see, and refuses nothing. */
const listing: MetricDecider = () => {};

const query: MetricDecider = async (trial) => {
  await trial.ask(trial.body(queryInput));
};

/** It needs the route that started its query to be open, and the log does not say which did. */
const followUp: MetricDecider = ({ trial: { request, access, earlier } }) => {
  const starters = request.route.openedBy.filter((route) => !request.wasServed || earlier.opensEndpoint(route));
  if (!starters.every((route) => access.opensEndpoint(route))) throw new Undecidable('earlier_request');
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
  'POST /v1/metrics/batch': (trial) => trial.askEach(batchRequests(trial.body(batchInput))),
  async 'POST /v1/generate-sql'(trial) {
    await trial.ask(trial.body(queryWithDialectInput));
  },
  'GET /v1/metrics/{name}/dimensions'(trial) {
    trial.checkParameterNames();
    findMetric(trial.viewer, trial.name());
  },
  async 'GET /v1/metrics/{name}'(trial) {
    const [name, given] = [trial.name(), trial.parameters(metricParameters)];
    findMetric(trial.viewer, name);
    if (Object.keys(given).length > 0) await trial.ask(metricRequest(name, given));
  },
  async 'GET /v1/dimensions/{name}/values'(trial) {
    await trial.ask(valuesRequest(trial.viewer, trial.name(), trial.parameters(valuesParameters)));
  },
};

export function metricDeciders(tenantTables: TenantTables): Record<string, Decider> {
  return mapValues(
    DECIDERS,
    (decide): Decider =>
      (trial) =>
        decide(new MetricTrial(trial, tenantTables)),
  );
}

// How a policy dry run checks the logged requests of metric routes. Each route names its replayer in its declaration,
// under `replayAs`. That name is read from the catalog, because importing the routes would bundle DuckDB.
import catalog from 'sluicegate:catalog';
import { getOwn } from '../../../base/json.ts';
import { findMetric } from '../../../compiler/query/names.ts';
import { queryInput, queryWithDialectInput } from '../../../compiler/query/request.ts';
import { MetricReplay } from '../../../insight/replay/metric-replay.ts';
import type { RouteReplayer } from '../../../insight/replay/route-replayer.ts';
import { type AnsweredMetrics, UndeterminedError } from '../../../insight/replay/verdict.ts';
import type { TenantTables } from '../../../metrics/tables/tenant-tables.ts';
import type { MetricReplayKind } from '../../metrics/metric-endpoint.ts';
import {
  batchInput,
  metricParameters,
  toBatchQueries,
  toMetricQuery,
  toValuesQuery,
  valuesParameters,
} from '../../metrics/requests.ts';

type MetricReplayer = (replay: MetricReplay) => void | Promise<void> | Promise<AnsweredMetrics>;

const REPLAYERS: Record<MetricReplayKind, MetricReplayer> = {
  // A listing shows what the caller may see, and refuses nothing.
  listing() {},

  async query(replay) {
    await replay.checkQuery(replay.parseBody(queryInput));
  },

  async queryWithDialect(replay) {
    await replay.checkQuery(replay.parseBody(queryWithDialectInput));
  },

  batch(replay) {
    return replay.checkEachQuery(toBatchQueries(replay.parseBody(batchInput)));
  },

  // A poll needs the route that started its query to be open, and the log does not say which route that was.
  poll({ replayCase: { request, access, originalAccess } }) {
    const starters = request.route.openedBy.filter(
      (route) => !request.wasServed || originalAccess.allowsEndpoint(route),
    );
    if (!starters.every((route) => access.allowsEndpoint(route))) throw new UndeterminedError('earlier_request');
  },

  async metric(replay) {
    const name = replay.parsePathName();
    const parameters = replay.parseParameters(metricParameters);
    findMetric(replay.viewer, name);
    if (Object.keys(parameters).length > 0) await replay.checkQuery(toMetricQuery(name, parameters));
  },

  metricDimensions(replay) {
    replay.checkParameterNames();
    findMetric(replay.viewer, replay.parsePathName());
  },

  async dimensionValues(replay) {
    const name = replay.parsePathName();
    const parameters = replay.parseParameters(valuesParameters);
    await replay.checkQuery(toValuesQuery(replay.viewer, name, parameters));
  },
};

/** Gives the replayers by route. Past the endpoint gate, a request to a route without one is undetermined. */
export function createMetricReplayers(tenantTables: TenantTables): Record<string, RouteReplayer> {
  const replayers: Record<string, RouteReplayer> = {};
  for (const { route, replayAs } of catalog.endpoints) {
    const replayer = replayAs && getOwn<MetricReplayer>(REPLAYERS, replayAs);
    if (replayer) replayers[route] = (replayCase) => replayer(new MetricReplay(replayCase, tenantTables));
  }
  return replayers;
}

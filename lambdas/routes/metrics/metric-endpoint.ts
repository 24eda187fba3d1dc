import type * as z from 'zod';
import type { Bindings } from '../../pipeline/binding.ts';
import {
  defineEndpoint,
  type Endpoint,
  type EndpointDeclaration,
  type NoKeys,
  type Route,
} from '../../pipeline/endpoint.ts';

/** The ways in which a policy dry run can read a logged request. See admin/insight/metric-replayers.ts. */
export type MetricReplayKind =
  'listing' | 'query' | 'queryWithDialect' | 'batch' | 'poll' | 'metric' | 'metricDimensions' | 'dimensionValues';

interface ReplayDeclaration {
  /** How a dry run reads this route's logged requests. With null, it cannot tell which metrics they asked for. */
  readonly replayAs: MetricReplayKind | null;
}

/** Declares a metric route. It is `defineEndpoint` with one more key, which reaches the dry run through the catalog. */
export function defineMetricEndpoint<
  R extends Route,
  Result,
  Query extends z.ZodObject = z.ZodObject<NoKeys>,
  Content = undefined,
  Uses extends Bindings = NoKeys,
>({ replayAs, ...declaration }: EndpointDeclaration<R, Query, Content, Result, Uses> & ReplayDeclaration): Endpoint {
  return { ...defineEndpoint(declaration), replayAs: replayAs ?? undefined };
}

import { refuseUnknownKeys } from './base/declarations.ts';
import type { JsonObject } from './base/json.ts';
import { checkSettings, type MetricSettings } from './metrics/settings.ts';
import { applyConsentToFilters } from './pipeline/consent-filter.ts';
import type { Endpoint } from './pipeline/endpoint.ts';
import { type ApiLambda, serve } from './pipeline/serve.ts';
import type { Resource } from './records/resource.ts';
import { createRecordEndpoints } from './routes/records/index.ts';

export interface ProjectDeclaration {
  /** Records that Sluicegate stores and serves. By default none. */
  readonly resources?: readonly Resource<JsonObject>[];
  /** The team's own handlers, behind the same gates and field filter. By default none. */
  readonly endpoints?: readonly Endpoint[];
  /** How the metrics of the project's model are computed. */
  readonly metrics?: Partial<MetricSettings>;
}

export interface Project {
  readonly resources: readonly Resource<JsonObject>[];
  /** Those of the resources, then the team's own. */
  readonly endpoints: readonly Endpoint[];
  readonly metrics: Partial<MetricSettings>;
}

export function defineProject(declaration: ProjectDeclaration): Project {
  refuseUnknownKeys('defineProject', declaration, ['resources', 'endpoints', 'metrics']);
  const { resources = [], endpoints = [], metrics = {} } = declaration;
  checkSettings(metrics);
  return {
    resources,
    metrics,
    endpoints: [...resources.flatMap(createRecordEndpoints), ...endpoints.map(applyConsentToFilters)],
  };
}

/** Each of a project's endpoints has a function to itself. */
export function serveAlone(endpoint: Endpoint): ApiLambda {
  return serve(endpoint.route, [endpoint]);
}

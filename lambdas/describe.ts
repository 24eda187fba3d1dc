// Run once by the build: from the declarations to the plain data that everything else is derived from.
import { listSchemaTree, type Schema } from './access/schema.ts';
import type { Lambda } from './aws/lambda.ts';
import { listModelCapabilities } from './compiler/model/members.ts';
import type { Model } from './compiler/model/model.ts';
import { type Catalog, type EndpointSpec, operationName, toEndpointSpec, toSchemaSpec } from './pipeline/catalog.ts';
import type { Endpoint } from './pipeline/endpoint.ts';
import { listPollableRoutes } from './pipeline/polling.ts';
import { checkProjectEndpoint, checkRouteConflicts } from './pipeline/route-rules.ts';
import type { ApiLambda } from './pipeline/serve.ts';
import { type Project, serveAlone } from './project.ts';

export interface FunctionDescription extends Omit<Lambda, 'handler'> {
  readonly name: string;
  readonly routes: readonly Pick<Endpoint, 'method' | 'path'>[];
}

export interface ProjectDescription {
  readonly catalog: Catalog;
  readonly model: Model;
  readonly builtIn: readonly FunctionDescription[];
  /** In the order of the project's endpoints. */
  readonly ofProject: readonly FunctionDescription[];
}

const endpointsOf = (lambda: Lambda | ApiLambda): readonly Endpoint[] =>
  'endpoints' in lambda ? lambda.endpoints : [];

function describeFunction(name: string, lambda: Lambda | ApiLambda): FunctionDescription {
  const { description, grants, memoryMb, diskMb, timeoutSeconds, everyMinutes, consumes } = lambda;
  const routes = endpointsOf(lambda).map(({ method, path }) => ({ method, path }));
  return { name, description, grants, memoryMb, diskMb, timeoutSeconds, everyMinutes, consumes, routes };
}

function schemasOf({ resources, endpoints }: Project): Schema[] {
  const used = [...resources, ...endpoints.flatMap(({ body, output }) => [body?.schema, output.schema])];
  const schemas = [...new Set(used.flatMap((schema) => (schema ? listSchemaTree(schema) : [])))];
  const twin = schemas.find((schema, index) => schemas.findIndex(({ name }) => name === schema.name) !== index);
  if (twin) throw new Error(`Two different schemas are named ${twin.name}`);
  return schemas;
}

/** Turns the endpoints into plain data, and fills in what one endpoint derives from all the others. */
function describeEndpoints(endpoints: readonly Endpoint[]): EndpointSpec[] {
  const described = endpoints.map((endpoint) => ({ endpoint, spec: toEndpointSpec(endpoint) }));
  const pollableRoutes = listPollableRoutes(described.map(({ spec }) => spec));
  const allSensitive = [...new Set(endpoints.flatMap(({ sensitive }) => sensitive))];
  return described.map(({ endpoint, spec }) => {
    // A request that matches no route may have been meant for any route, so every sensitive name is masked in it.
    if (endpoint.method === 'ANY') return { ...spec, sensitive: allSensitive };
    return endpoint.followsPollableRoutes ? { ...spec, openedBy: pollableRoutes } : spec;
  });
}

/** Some of our own functions read the project as they load, so they are loaded once it has been checked. */
export async function describe(
  project: Project,
  model: Model,
  loadBuiltIn: () => Promise<Readonly<Record<string, Lambda | ApiLambda>>>,
): Promise<ProjectDescription> {
  if (!Array.isArray(project?.resources) || !Array.isArray(project.endpoints)) {
    throw new Error('The default export must be what defineProject(…) returns');
  }
  project.endpoints.forEach(checkProjectEndpoint);
  const builtIn = await loadBuiltIn();
  const endpoints = [...project.endpoints, ...Object.values(builtIn).flatMap(endpointsOf)];
  checkRouteConflicts(endpoints.filter(({ method }) => method !== 'ANY'));

  return {
    model,
    catalog: {
      endpoints: describeEndpoints(endpoints),
      schemas: Object.fromEntries(schemasOf(project).map((schema) => [schema.name, toSchemaSpec(schema)])),
      features: [...new Set(endpoints.flatMap(({ feature }) => feature ?? []))],
      capabilities: listModelCapabilities(model),
      metrics: project.metrics,
    },
    builtIn: Object.entries(builtIn).map(([name, lambda]) => describeFunction(name, lambda)),
    ofProject: project.endpoints.map((endpoint) => describeFunction(operationName(endpoint), serveAlone(endpoint))),
  };
}

// What API Gateway would refuse on deploy, or what would slip past a gate, is refused when the project is built.
import { LOG_RESERVE_SECONDS, MAX_ENDPOINT_SECONDS } from '../base/time-limits.ts';
import { operationName } from './catalog.ts';
import type { Endpoint } from './endpoint.ts';

const RESERVED = [
  ...['admin', 'auth', 'me', 'openapi.json'].map((name) => `/v1/${name}`),
  ...['context', 'dimensions', 'generate-sql', 'graphql', 'mcp', 'metrics', 'query', 'sql'].map(
    (name) => `/v1/${name}`,
  ),
  '/console',
  // API Gateway answers these two itself on a custom domain.
  '/ping',
  '/sping',
];

const MIN_ENDPOINT_SECONDS = LOG_RESERVE_SECONDS + 1;

const LITERAL = String.raw`(?!\.+(?:/|$))[A-Za-z0-9._-]+`;
const PATH = new RegExp(String.raw`^/${LITERAL}(?:/(?:${LITERAL}|\{[A-Za-z]\w*\}))*$`);

function faultIn({
  method,
  path,
  scope,
  selfService,
  feature,
  output,
  query,
  handler,
  timeoutSeconds,
}: Endpoint): string | undefined {
  if (!['GET', 'POST', 'PUT', 'PATCH', 'DELETE'].includes(method)) return 'start with GET, POST, PUT, PATCH or DELETE';
  if (!PATH.test(path)) return 'each part of the path must be letters, digits and . _ -, or a whole {variable}';
  const variables = path.match(/\{\w+\}/g) ?? [];
  if (new Set(variables).size < variables.length) return 'its path variables need different names';
  const reserved = RESERVED.find((prefix) => `${path}/`.startsWith(`${prefix}/`));
  if (reserved) return `${reserved} is reserved`;
  const scopes = method === 'GET' ? ['read'] : method === 'POST' ? ['read', 'write'] : ['write'];
  if (scope === null || !scopes.includes(scope)) return `its scope must be ${scopes.join(' or ')}`;
  if (selfService) return 'selfService is for built-in routes';
  if (feature !== null && !/^[a-z][a-z0-9_-]*$/.test(feature))
    return 'a feature is named in lower case, like subthemes';
  if (!output?.render) return 'its output must be oneOf(schema), listOf(schema) or noContent';
  if (query && query.def?.type !== 'object') return 'its query must be a z.object(…)';
  if (typeof handler !== 'function') return 'it needs a handler';
  if (
    !Number.isInteger(timeoutSeconds) ||
    timeoutSeconds < MIN_ENDPOINT_SECONDS ||
    timeoutSeconds > MAX_ENDPOINT_SECONDS
  ) {
    return `timeoutSeconds is ${MIN_ENDPOINT_SECONDS} to ${MAX_ENDPOINT_SECONDS}`;
  }
  return undefined;
}

export function checkProjectEndpoint(endpoint: Endpoint): void {
  const fault = faultIn(endpoint);
  if (fault) throw new Error(`${endpoint.route}: ${fault}`);
}

export function checkRouteConflicts(endpoints: readonly Endpoint[]): void {
  const routeByName = new Map<string, string>();
  const variableUnder = new Map<string, string>();
  for (const endpoint of endpoints) {
    const { route, path } = endpoint;
    const twin = routeByName.get(operationName(endpoint));
    if (twin)
      throw new Error(twin === route ? `${route} is declared twice` : `${route} is too like ${twin}; rename one`);
    routeByName.set(operationName(endpoint), route);

    for (const { 0: variable, index } of path.matchAll(/\{\w+\}/g)) {
      const parent = path.slice(0, index);
      const sibling = variableUnder.get(parent) ?? variable;
      if (sibling !== variable)
        throw new Error(`${route}: another route calls this ${sibling}, and API Gateway allows one name`);
      variableUnder.set(parent, variable);
    }
  }
}

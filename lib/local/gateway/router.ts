import type { RouteSpec } from '../../build/manifest.ts';

/** The methods that a resource can have, and that `ANY` stands for. */
export const METHODS: ReadonlySet<string> = new Set(['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS']);

export interface RouteMatch {
  readonly route: RouteSpec;
  /** The values are still percent-encoded. */
  readonly pathParameters: Record<string, string> | null;
}

export type Router = (method: string, path: string) => RouteMatch | undefined;

/** A node in the tree of paths. Its children are literal segments, `{variable}` segments and `{greedy+}` segments. */
interface Resource {
  readonly methods: Map<string, RouteSpec>;
  readonly literals: Map<string, Resource>;
  readonly variables: Map<string, Resource>;
  readonly greedy: Map<string, Resource>;
}

const newResource = (): Resource => ({
  methods: new Map(),
  literals: new Map(),
  variables: new Map(),
  greedy: new Map(),
});

function getOrAddChild(parent: Resource, segment: string): Resource {
  const [, variable, plus] = /^\{(.+?)(\+?)\}$/.exec(segment) ?? [];
  let children = parent.literals;
  if (variable) children = plus ? parent.greedy : parent.variables;
  const child = children.get(variable ?? segment) ?? newResource();
  children.set(variable ?? segment, child);
  return child;
}

/** One trailing slash is ignored. Nothing else is normalised: `..`, `%2e` and an empty segment are ordinary text. */
const splitPath = (path: string): string[] => path.replace(/\/$/, '').split('/').slice(1);

function withParameter(name: string, value: string, match: RouteMatch | undefined): RouteMatch | undefined {
  if (!match || value === '') return undefined;
  return { route: match.route, pathParameters: { [name]: value, ...match.pathParameters } };
}

/** A resource that lacks the method does not match, which is how a wrong verb reaches a catch-all. */
function findMatch(resource: Resource, method: string, segments: readonly string[]): RouteMatch | undefined {
  const [first, ...rest] = segments;
  if (first === undefined) {
    const route = resource.methods.get(method) ?? resource.methods.get('ANY');
    return route && { route, pathParameters: null };
  }
  const literal = resource.literals.get(first);
  let match = literal && findMatch(literal, method, rest);
  for (const [name, child] of resource.variables) match ??= withParameter(name, first, findMatch(child, method, rest));
  for (const [name, child] of resource.greedy) {
    match ??= withParameter(name, segments.join('/'), findMatch(child, method, []));
  }
  return match;
}

export function compileRouter(routes: readonly RouteSpec[]): Router {
  const root = newResource();
  for (const route of routes) {
    const resource = splitPath(route.path).reduce(getOrAddChild, root);
    resource.methods.set(route.method, route);
  }
  return (method, path) => (METHODS.has(method) ? findMatch(root, method, splitPath(path)) : undefined);
}

import type { RouteSpec } from '../../build/manifest.ts';

/** The methods that a resource can have, and that `ANY` stands for. */
export const METHODS: ReadonlySet<string> = new Set(['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS']);

export interface RouteMatch {
  readonly route: RouteSpec;
  /** Still percent-encoded. */
  readonly pathParameters: Record<string, string> | null;
}

export type Router = (method: string, path: string) => RouteMatch | undefined;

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

function childOf(parent: Resource, segment: string): Resource {
  const [, variable, plus] = /^\{(.+?)(\+?)\}$/.exec(segment) ?? [];
  const children = plus ? parent.greedy : variable ? parent.variables : parent.literals;
  const child = children.get(variable ?? segment) ?? newResource();
  children.set(variable ?? segment, child);
  return child;
}

/** One trailing slash is ignored. Nothing else is normalised: `..`, `%2e` and an empty segment are ordinary text. */
const segmentsOf = (path: string): string[] => path.replace(/\/$/, '').split('/').slice(1);

function bind(name: string, value: string, match: RouteMatch | undefined): RouteMatch | undefined {
  if (!match || value === '') return undefined;
  return { route: match.route, pathParameters: { [name]: value, ...match.pathParameters } };
}

/** A resource that lacks the method does not match, which is how a wrong verb reaches a catch-all. */
function find(resource: Resource, method: string, segments: readonly string[]): RouteMatch | undefined {
  const [first, ...rest] = segments;
  if (first === undefined) {
    const route = resource.methods.get(method) ?? resource.methods.get('ANY');
    return route && { route, pathParameters: null };
  }
  const literal = resource.literals.get(first);
  let match = literal && find(literal, method, rest);
  for (const [name, child] of resource.variables) match ??= bind(name, first, find(child, method, rest));
  for (const [name, child] of resource.greedy) match ??= bind(name, segments.join('/'), find(child, method, []));
  return match;
}

export function compileRouter(routes: readonly RouteSpec[]): Router {
  const root = newResource();
  for (const route of routes) segmentsOf(route.path).reduce(childOf, root).methods.set(route.method, route);
  return (method, path) => (METHODS.has(method) ? find(root, method, segmentsOf(path)) : undefined);
}

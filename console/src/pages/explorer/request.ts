import { fetchRoute, toQueryString } from '../../api/client.ts';
import type { ByName } from '../../api/policy.ts';
import type { Operation } from './openapi.ts';

export interface ExplorerRequest {
  readonly method: string;
  /** The path, with its query string. */
  readonly path: string;
  readonly headers: ByName<string>;
  readonly body: string | undefined;
}

/** Builds the request from the form. `values` holds the text typed for each parameter, by name. */
export function buildRequest(
  { method, path, parameters, body }: Operation,
  values: ByName<string>,
  text: string,
): ExplorerRequest {
  const pickParameters = (location: string) =>
    Object.fromEntries(
      parameters
        .filter((parameter) => parameter.in === location && values[parameter.name])
        .map(({ name }) => [name, values[name] ?? '']),
    );
  const filledPath = path.replace(/\{(\w+)\}/g, (_, name) =>
    values[name] ? encodeURIComponent(values[name]) : name.toUpperCase(),
  );
  return {
    method,
    path: filledPath + toQueryString(pickParameters('query')),
    headers: { ...(body && { 'Content-Type': body.type }), ...pickParameters('header') },
    body: body && text,
  };
}

/** If a request has a key, the API ignores the session's cookie. */
export const buildAuthHeaders = (key: string): ByName<string> => (key ? { Authorization: `Bearer ${key}` } : {});

export interface ExplorerResponse {
  readonly status: number;
  readonly milliseconds: number;
  readonly headers: Headers;
  readonly text: string;
}

export async function sendExplorerRequest(
  { method, path, headers, body }: ExplorerRequest,
  key: string,
): Promise<ExplorerResponse> {
  const startedAt = performance.now();
  const response = await fetchRoute(`${method} ${path}`, {
    headers: { ...headers, ...buildAuthHeaders(key) },
    body: body === undefined ? undefined : new Blob([body]),
  });
  const text = await response.text();
  return {
    status: response.status,
    milliseconds: Math.round(performance.now() - startedAt),
    headers: response.headers,
    text,
  };
}

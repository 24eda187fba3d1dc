/** The console is one level below the API's root, wherever a stage or a domain puts that. */
const API_ROOT = new URL('..', document.baseURI);

export type QueryParameters = Readonly<Record<string, string | number | null | undefined>>;

export interface ValidationProblem {
  readonly path: string;
  readonly message: string;
}

interface ErrorBody {
  readonly error?: { code: string; message: string; details?: { problems?: ValidationProblem[] } };
}

export class ApiError extends Error {
  constructor(
    /** The HTTP status, or 0 if no response arrived. */
    readonly status: number,
    readonly code: string,
    message: string,
    readonly requestId: string | null = null,
    readonly problems: readonly ValidationProblem[] = [],
  ) {
    super(message);
  }
}

export function hasStatus(error: unknown, status: number): error is ApiError {
  return error instanceof ApiError && error.status === status;
}

export function toQueryString(parameters: QueryParameters): string {
  const present = Object.entries(parameters).filter(([, value]) => (value ?? '') !== '');
  return present.length === 0 ? '' : `?${new URLSearchParams(present.map(([name, value]) => [name, String(value)]))}`;
}

export function buildApiUrl(path: string, query: QueryParameters = {}): string {
  return `${new URL(`.${path}`, API_ROOT)}${toQueryString(query)}`;
}

export async function readApiError(response: Response): Promise<ApiError> {
  const { error }: ErrorBody = await response.json().catch(() => ({}));
  const { code = 'UNAVAILABLE', message = `The service answered ${response.status}.`, details } = error ?? {};
  return new ApiError(response.status, code, message, response.headers.get('X-Request-Id'), details?.problems);
}

export interface RequestOptions {
  readonly query?: QueryParameters;
  /** A file is sent as it is, and anything else is sent as JSON. */
  readonly body?: unknown;
  readonly headers?: Readonly<Record<string, string>>;
  readonly signal?: AbortSignal;
}

/** Calls a route such as `'GET /v1/me'`, and returns the response whatever its status. */
export async function fetchRoute(
  route: string,
  { query, body, headers, signal }: RequestOptions = {},
): Promise<Response> {
  const [method, path = ''] = route.split(' ');
  const isJson = body !== undefined && !(body instanceof Blob);
  const request = new Request(buildApiUrl(path, query), {
    method,
    signal,
    headers: { ...(isJson && { 'Content-Type': 'application/json' }), ...headers },
    body: body instanceof Blob ? body : JSON.stringify(body),
  });
  return fetch(request).catch(() => {
    throw new ApiError(0, 'UNREACHABLE', 'The service could not be reached. Check your connection and try again.');
  });
}

/** Calls a route, and throws an `ApiError` unless it succeeds. */
export async function sendRequest(route: string, options?: RequestOptions): Promise<Response> {
  const response = await fetchRoute(route, options);
  if (!response.ok) throw await readApiError(response);
  return response;
}

/** Returns the JSON body. The console is deployed with the API that it calls, so it does not validate the body. */
export async function fetchJson<Body>(route: string, options?: RequestOptions): Promise<Body> {
  return (await sendRequest(route, options)).json();
}

/** Returns the `data` property of the JSON body. */
export async function fetchData<Item>(route: string, options?: RequestOptions): Promise<Item> {
  return (await fetchJson<{ data: Item }>(route, options)).data;
}

export interface ListPage<Item> {
  readonly data: readonly Item[];
  readonly pagination: { readonly next_cursor: string | null };
}

/** Follows a list's cursor to the last page. */
export async function fetchAllItems<Item>(route: string): Promise<Item[]> {
  const items: Item[] = [];
  let cursor: string | null = null;
  do {
    const page: ListPage<Item> = await fetchJson(route, { query: { limit: 200, cursor } });
    items.push(...page.data);
    cursor = page.pagination.next_cursor;
  } while (cursor);
  return items;
}

/** Picks the values that differ from `before`, so that a PATCH does not undo someone else's changes to the rest. */
export function pickChanged<Values extends object>(
  values: Values,
  before: { readonly [Name in keyof Values]: unknown },
): object {
  const previous = new Map(Object.entries(before));
  return Object.fromEntries(
    Object.entries(values).filter(([name, value]) => JSON.stringify(value) !== JSON.stringify(previous.get(name))),
  );
}

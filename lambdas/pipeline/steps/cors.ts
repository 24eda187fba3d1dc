import { corsOrigins } from '../../aws/cors-origins.ts';
import type { GatewayRequest } from '../../aws/request.ts';
import type { Middleware, RequestContext } from '../request-context.ts';

const ORIGINS = corsOrigins();

const findAllowedOrigin = (request: GatewayRequest): string | undefined =>
  ORIGINS.find((origin) => origin === request.header('origin'));

/** Lets pages of an allowed origin read the response. Cookies are never allowed, so a page cannot use a session. */
export const cors: Middleware = {
  before({ event: context }) {
    if (ORIGINS.length === 0) return;
    context.headers.Vary = 'Origin';
    const origin = findAllowedOrigin(context.request);
    if (!origin) return;
    context.headers['Access-Control-Allow-Origin'] = origin;
    context.headers['Access-Control-Expose-Headers'] = '*';
  },
};

/** A preflight from an origin that is not allowed counts as an ordinary request with no credential, and is refused. */
export function isPreflight(request: GatewayRequest): boolean {
  const isPreflightShaped =
    request.method === 'OPTIONS' && request.header('access-control-request-method') !== undefined;
  return isPreflightShaped && findAllowedOrigin(request) !== undefined;
}

/** The response is the same for every path, so it does not reveal which paths exist. */
export async function answerPreflight(context: RequestContext): Promise<undefined> {
  const headers = {
    'Access-Control-Allow-Methods': 'GET, HEAD, POST, PUT, PATCH, DELETE',
    // The wildcard does not cover Authorization.
    'Access-Control-Allow-Headers': 'Authorization, *',
    'Access-Control-Max-Age': '7200',
  };
  context.rawResponse = { status: 204, headers };
}

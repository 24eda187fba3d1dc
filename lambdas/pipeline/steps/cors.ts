import { corsOrigins } from '../../aws/cors-origins.ts';
import type { GatewayRequest } from '../../aws/request.ts';
import type { Middleware, RequestContext } from '../request-context.ts';

const ORIGINS = corsOrigins();

const listedOrigin = (request: GatewayRequest): string | undefined =>
  ORIGINS.find((each) => each === request.header('origin'));

/** Lets a listed origin's page read the response. Credentials are never allowed, so it cannot use a person's session. */
export const cors: Middleware = {
  before({ event: call }) {
    if (ORIGINS.length === 0) return;
    call.headers.Vary = 'Origin';
    const origin = listedOrigin(call.request);
    if (!origin) return;
    call.headers['Access-Control-Allow-Origin'] = origin;
    call.headers['Access-Control-Expose-Headers'] = '*';
  },
};

/** One from any other origin is an ordinary request with no credential, and is refused as such. */
export function isPreflight(request: GatewayRequest): boolean {
  const asks = request.method === 'OPTIONS' && request.header('access-control-request-method') !== undefined;
  return asks && listedOrigin(request) !== undefined;
}

/** The same for every path, so that it does not tell which exist. */
export async function answerPreflight(call: RequestContext): Promise<undefined> {
  const headers = {
    'Access-Control-Allow-Methods': 'GET, HEAD, POST, PUT, PATCH, DELETE',
    // The wildcard does not cover Authorization.
    'Access-Control-Allow-Headers': 'Authorization, *',
    'Access-Control-Max-Age': '7200',
  };
  call.rawResponse = { status: 204, headers };
}

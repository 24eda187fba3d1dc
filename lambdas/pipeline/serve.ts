import middy from '@middy/core';
import type { APIGatewayProxyEvent, APIGatewayProxyResult } from 'aws-lambda';
import { isGoverned } from '../access/gates.ts';
import { READ_POLICY } from '../access/policy-versions.ts';
import { WRITE_LOG_GRANTS } from '../audit/log-writer.ts';
import type { Grant } from '../aws/grants.ts';
import type { Lambda } from '../aws/lambda.ts';
import { findRoute, readRequest } from '../aws/request.ts';
import { LOG_RESERVE_SECONDS } from '../base/time-limits.ts';
import type { Endpoint } from './endpoint.ts';
import { CLAIM_GRANTS } from './idempotency-claims.ts';
import { RequestContext } from './request-context.ts';
import { accessLog } from './steps/access-log.ts';
import { allowList } from './steps/allow-list.ts';
import { authentication } from './steps/authentication.ts';
import { answerPreflight, cors, isPreflight } from './steps/cors.ts';
import { callHandler } from './steps/handle.ts';
import { idempotency } from './steps/idempotency.ts';
import { parseRequest } from './steps/parse.ts';
import { rateLimit, rateLimitGrants } from './steps/rate-limit.ts';
import { readAhead } from './steps/read-ahead.ts';
import { reply } from './steps/reply.ts';
import { NONCE_GRANT, signature } from './steps/signature.ts';

// A request goes down this list to the handler, and its result or error comes back up. So the first steps act
// last: `reply` makes the response, and then `accessLog` logs it.
const chain = middy<RequestContext, APIGatewayProxyResult | undefined, unknown>(callHandler, {
  timeoutEarlyInMillis: LOG_RESERVE_SECONDS * 1000,
})
  .use(accessLog)
  .use(reply)
  .use(cors)
  .use(authentication)
  .use(readAhead)
  .use(rateLimit)
  .use(allowList)
  .use(signature)
  .use(idempotency)
  .use(parseRequest);

// A browser sends no credential with a preflight, so it passes no gate and reaches no handler.
const preflight = middy<RequestContext, APIGatewayProxyResult | undefined, unknown>(answerPreflight)
  .use(accessLog)
  .use(reply)
  .use(cors);

function collectGrants(endpoint: Endpoint): Grant[] {
  return [
    ...WRITE_LOG_GRANTS,
    ...rateLimitGrants(endpoint),
    ...(isGoverned(endpoint) ? [READ_POLICY, NONCE_GRANT] : []),
    ...(endpoint.idempotency === 'none' ? [] : CLAIM_GRANTS),
    ...Object.values(endpoint.uses).flatMap((binding) => binding.grants),
  ];
}

/** A Lambda function that serves endpoints behind API Gateway. */
export interface ApiLambda extends Lambda<APIGatewayProxyEvent, APIGatewayProxyResult | undefined> {
  readonly endpoints: readonly Endpoint[];
}

/** Makes one Lambda function that serves `endpoints`, with only the AWS grants that they need. */
export function serve(
  description: string,
  endpoints: readonly Endpoint[],
  size: Partial<Pick<Lambda, 'memoryMb' | 'diskMb'>> = {},
): ApiLambda {
  const routes = new Map(endpoints.map((endpoint) => [endpoint.route, endpoint]));
  return {
    description,
    endpoints,
    grants: [...new Set(endpoints.flatMap(collectGrants))],
    memoryMb: 1024,
    ...size,
    timeoutSeconds: Math.max(...endpoints.map((endpoint) => endpoint.timeoutSeconds)),
    async handler(event, context) {
      const request = readRequest(event);
      const requestContext = new RequestContext(findRoute(request, routes), request, event);
      return isPreflight(request) ? preflight(requestContext, context) : chain(requestContext, context);
    },
  };
}

import type { Invoke } from '../invocation.ts';
import { runAuthorizer } from './authorizer.ts';
import type { GatewayDefinition } from './definition.ts';
import { compileErrorResponses } from './error-responses.ts';
import { buildRequestEvent } from './event.ts';
import { type Exchange, GatewayError, type HttpResponse } from './exchange.ts';
import { runIntegration } from './integration.ts';
import type { HttpRequest } from './request.ts';
import { compileRouter } from './router.ts';

const TIMEOUT_MS = 29_000;

export interface RestApi {
  /**
   * Routes the request, runs the authorizer and calls the function. Throws a `GatewayError` if the gateway must respond
   * by itself.
   */
  serve(request: HttpRequest, exchange: Exchange): Promise<HttpResponse>;
  /** Renders the gateway's own error response for whatever was thrown. */
  renderError(thrown: unknown, exchange: Exchange): HttpResponse;
}

export function compileRestApi(definition: GatewayDefinition, invoke: Invoke): RestApi {
  const { authorizer, binaryMediaTypes, timeoutMs = TIMEOUT_MS } = definition;
  const findRoute = compileRouter(definition.routes);
  const renderErrorResponse = compileErrorResponses(definition.responses);

  // After the time-out the gateway stops waiting, but the function keeps running.
  const createInvoker = (name: string) => (event: object) =>
    new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        const cause = `${name} did not answer within ${timeoutMs} ms`;
        reject(new GatewayError('INTEGRATION_TIMEOUT', 504, 'Endpoint request timed out', cause));
      }, timeoutMs);
      invoke(name, event)
        .finally(() => clearTimeout(timer))
        .then(resolve, reject);
    });

  return {
    async serve(request, exchange) {
      const match = findRoute(request.method, request.path);
      if (!match) throw new GatewayError('MISSING_AUTHENTICATION_TOKEN', 403, 'Missing Authentication Token');
      exchange.resource = match.route.path;
      const event = buildRequestEvent(request, match, exchange);
      await runAuthorizer(createInvoker(authorizer), event, exchange);
      return runIntegration(createInvoker(match.route.function), { request, event, exchange }, binaryMediaTypes);
    },
    renderError(thrown, exchange) {
      exchange.error =
        thrown instanceof GatewayError ? thrown : new GatewayError('DEFAULT_5XX', 500, 'Internal server error', thrown);
      return renderErrorResponse(exchange, exchange.error);
    },
  };
}

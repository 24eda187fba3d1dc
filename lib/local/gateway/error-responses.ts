import type { GatewayResponse } from '../../blueprint/gateway.ts';
import { type ContextTemplate, compileContextTemplate } from './context-template.ts';
import type { Exchange, GatewayError, HttpResponse } from './exchange.ts';

export type ErrorRenderer = (exchange: Exchange, error: GatewayError) => HttpResponse;

const AWS_DEFAULT: GatewayResponse = { template: '{"message":$context.error.messageString}', headers: {} };

function compileHeader(value: string): ContextTemplate {
  const literal = /^'(.*)'$/.exec(value)?.[1];
  if (literal !== undefined) return () => literal;
  if (value.startsWith('context.')) return compileContextTemplate(`$${value}`, '');
  throw new Error(`The local gateway cannot map a header from ${value}`);
}

function compileResponse({ status, template, headers }: GatewayResponse): ErrorRenderer {
  const body = compileContextTemplate(template, '');
  const values = Object.entries({ 'Content-Type': "'application/json'", ...headers }).map(
    ([name, value]) => [name, compileHeader(value)] as const,
  );
  return (exchange, error) => ({
    status: status ?? error.status,
    headers: values.map(([name, value]) => [name, value(exchange)]),
    body: body(exchange),
  });
}

/** Compiles the templates of the error responses that the gateway sends by itself. */
export function compileErrorResponses(responses: Readonly<Record<string, GatewayResponse>>): ErrorRenderer {
  const byType = new Map(Object.entries(responses).map(([type, response]) => [type, compileResponse(response)]));
  const awsDefault = compileResponse(AWS_DEFAULT);
  return (exchange, error) => {
    // AWS accepts a template for this type, and ignores it.
    if (error.type === 'REQUEST_TOO_LARGE') return awsDefault(exchange, error);
    const render = byType.get(error.type) ?? byType.get(error.status < 500 ? 'DEFAULT_4XX' : 'DEFAULT_5XX');
    return (render ?? awsDefault)(exchange, error);
  };
}

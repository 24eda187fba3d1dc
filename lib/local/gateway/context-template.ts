import { getOwn } from '../../../lambdas/base/json.ts';
import type { Exchange, HttpResponse } from './exchange.ts';

type VariableReader = (exchange: Exchange, response?: HttpResponse) => string | number | undefined;

const VARIABLES: Readonly<Record<string, VariableReader>> = {
  requestId: (exchange) => exchange.requestId,
  extendedRequestId: (exchange) => exchange.extendedRequestId,
  requestTimeEpoch: (exchange) => exchange.startedAt,
  httpMethod: (exchange) => exchange.method,
  resourcePath: (exchange) => exchange.resource,
  'identity.sourceIp': (exchange) => exchange.ip,
  'error.responseType': (exchange) => exchange.error?.type,
  'error.message': (exchange) => exchange.error?.message,
  'error.messageString': (exchange) => JSON.stringify(exchange.error?.message),
  status: (_, response) => response?.status,
  responseLatency: (exchange, response) => response && Date.now() - exchange.startedAt,
  responseLength: (_, response) => response && Buffer.byteLength(response.body),
};

function findReader(name: string): VariableReader {
  const key = /^authorizer\.(\w+)$/.exec(name)?.[1];
  const read: VariableReader | undefined = key
    ? (exchange) => getOwn(exchange.authorizer, key)
    : getOwn(VARIABLES, name);
  if (!read) throw new Error(`The local gateway does not know $context.${name}`);
  return read;
}

export type ContextTemplate = (exchange: Exchange, response?: HttpResponse) => string;

/**
 * Compiles a template of `$context` variables. One that has no value becomes `missing`. As on AWS, nothing is escaped.
 */
export function compileContextTemplate(text: string, missing: string): ContextTemplate {
  // Splitting on a pattern with a group puts the variables' names at the odd indexes.
  const parts = text
    .split(/\$context\.(\w+(?:\.\w+)*)/)
    .map((part, index): VariableReader => (index % 2 ? findReader(part) : () => part));
  return (exchange, response) => parts.map((read) => read(exchange, response) ?? missing).join('');
}

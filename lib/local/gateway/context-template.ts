import { getOwn } from '../../../lambdas/base/json.ts';
import type { Exchange, HttpResponse } from './exchange.ts';

type Read = (exchange: Exchange, answer?: HttpResponse) => string | number | undefined;

const VARIABLES: Readonly<Record<string, Read>> = {
  requestId: (exchange) => exchange.requestId,
  extendedRequestId: (exchange) => exchange.extendedRequestId,
  requestTimeEpoch: (exchange) => exchange.startedAt,
  httpMethod: (exchange) => exchange.method,
  resourcePath: (exchange) => exchange.resource,
  'identity.sourceIp': (exchange) => exchange.ip,
  'error.responseType': (exchange) => exchange.error?.type,
  'error.message': (exchange) => exchange.error?.message,
  'error.messageString': (exchange) => JSON.stringify(exchange.error?.message),
  status: (_, answer) => answer?.status,
  responseLatency: (exchange, answer) => answer && Date.now() - exchange.startedAt,
  responseLength: (_, answer) => answer && Buffer.byteLength(answer.body),
};

function readerOf(name: string): Read {
  const key = /^authorizer\.(\w+)$/.exec(name)?.[1];
  const read: Read | undefined = key ? (exchange) => getOwn(exchange.authorizer, key) : getOwn(VARIABLES, name);
  if (!read) throw new Error(`The local gateway does not know $context.${name}`);
  return read;
}

export type ContextTemplate = (exchange: Exchange, answer?: HttpResponse) => string;

/** Fills in `$context` variables, with `missing` for one that has no value. As on AWS, nothing is escaped. */
export function compileContextTemplate(text: string, missing: string): ContextTemplate {
  const parts = text
    .split(/\$context\.(\w+(?:\.\w+)*)/)
    .map((part, at): Read => (at % 2 ? readerOf(part) : () => part));
  return (exchange, answer) => parts.map((read) => read(exchange, answer) ?? missing).join('');
}

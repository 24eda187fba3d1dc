// The values of a request's components, as RFC 9421 section 2 defines them.
import type { Item } from 'structured-headers';
import type { GatewayRequest } from '../../aws/request.ts';
import { ApiError } from '../../base/errors.ts';
import { getOwn } from '../../base/json.ts';

export interface SignedMessage extends Pick<GatewayRequest, 'method' | 'query' | 'header'> {
  /** As the client sent it, with any stage or base path. */
  readonly path: string;
  readonly body: Buffer;
}

export const badSignature = (message: string): ApiError => new ApiError('INVALID_SIGNATURE', message);

const percentEncode = (character: string): string => `%${character.charCodeAt(0).toString(16).toUpperCase()}`;
const formEncode = (text: string): string => encodeURIComponent(text).replace(/[!'()~]/g, percentEncode);

/** The encodings that clients use. Each escapes `% & = + ;`, so no two different queries share a spelling. */
const ENCODINGS: readonly ((text: string) => string)[] = [
  encodeURIComponent,
  (text) => encodeURIComponent(text).replace(/[!'()*]/g, percentEncode),
  (text) => encodeURIComponent(text).replace(/'/g, percentEncode),
  (text) => encodeURIComponent(text).replace(/%(?:2C|2F|3A|40)/g, decodeURIComponent),
];

/**
 * API Gateway hands over a query decoded, and perhaps reordered, and never its text. These are the texts that it may
 * have been: as received or sorted by name, in each usual encoding.
 */
export function candidateQueryStrings(query: SignedMessage['query']): string[] {
  const received = Object.entries(query).flatMap(([name, values]) => [values].flat().map((v) => [name, v] as const));
  const sorted = received.toSorted(([a], [b]) => (a < b ? -1 : a > b ? 1 : 0));
  const texts = [received, sorted].flatMap((pairs) =>
    [...ENCODINGS, formEncode].map((encode) =>
      pairs.map((pair) => pair.map((part) => encode(part.toWellFormed())).join('=')).join('&'),
    ),
  );
  return [...new Set(texts.flatMap((text) => [text, text.replaceAll('%20', '+')]))];
}

/** The name of a parameter as `@query-param` has it. */
export const encodeParameterName = (name: string): string => formEncode(name.toWellFormed());

function parameterValue({ query }: SignedMessage, name: unknown): string | undefined {
  const value = Object.entries(query).find(([each]) => encodeParameterName(each) === name)?.[1];
  return typeof value === 'string' ? formEncode(value.toWellFormed()) : undefined;
}

function derivedComponents(message: SignedMessage, query: string): Record<string, string> {
  const scheme = message.header('x-forwarded-proto') ?? 'https';
  const host = (message.header('host') ?? '').toLowerCase();
  const authority = host.replace(scheme === 'https' ? /:443$/ : /:80$/, '');
  const target = query === '' ? message.path : `${message.path}?${query}`;
  return {
    '@method': message.method,
    '@scheme': scheme,
    '@authority': authority,
    '@path': message.path,
    '@query': `?${query}`,
    '@request-target': target,
    '@target-uri': `${scheme}://${authority}${target}`,
  };
}

/** `query` is one of the query's spellings. */
export function componentValue([name, parameters]: Item, message: SignedMessage, query: string): string {
  const isParameter = name === '@query-param';
  if (typeof name !== 'string' || parameters.size !== (isParameter ? 1 : 0)) {
    throw badSignature('A component must be a quoted name. None takes parameters, but "@query-param" its name.');
  }
  const value = isParameter
    ? parameterValue(message, parameters.get('name'))
    : (getOwn(derivedComponents(message, query), name) ?? message.header(name)?.trim());
  if (value === undefined) throw badSignature(`The signature covers "${name}", which this request does not have.`);
  return value;
}

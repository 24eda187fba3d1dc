// The values of a request's components, as RFC 9421 section 2 defines them.
import type { Item } from 'structured-headers';
import type { GatewayRequest } from '../../aws/request.ts';
import { ApiError } from '../../base/errors.ts';
import { getOwn } from '../../base/json.ts';
import { compareText } from '../../base/text.ts';

export interface SignedMessage extends Pick<GatewayRequest, 'method' | 'query' | 'header'> {
  /** The path as the client sent it, including any stage or base path. */
  readonly path: string;
  readonly body: Buffer;
}

export const badSignature = (message: string): ApiError => new ApiError('INVALID_SIGNATURE', message);

const percentEncode = (character: string): string => `%${character.charCodeAt(0).toString(16).toUpperCase()}`;
const formEncode = (text: string): string => encodeURIComponent(text).replace(/[!'()~]/g, percentEncode);

/** The query encodings that clients use. Each escapes `% & = + ;`, so two different queries never encode alike. */
const ENCODINGS: readonly ((text: string) => string)[] = [
  encodeURIComponent,
  (text) => encodeURIComponent(text).replace(/[!'()*]/g, percentEncode),
  (text) => encodeURIComponent(text).replace(/'/g, percentEncode),
  (text) => encodeURIComponent(text).replace(/%(?:2C|2F|3A|40)/g, decodeURIComponent),
  formEncode,
];

/**
 * Lists the query strings that the client may have signed. API Gateway passes on only the decoded parameters, perhaps
 * reordered, and never the original text. So we try both the received and the sorted order, in each usual encoding.
 */
export function candidateQueryStrings(query: SignedMessage['query']): string[] {
  const received = Object.entries(query).flatMap(([name, values]) =>
    (Array.isArray(values) ? values : [values]).map((value) => ({ name, value })),
  );
  const sorted = received.toSorted((left, right) => compareText(left.name, right.name));
  const texts = [received, sorted].flatMap((parameters) =>
    ENCODINGS.map((encode) =>
      parameters.map(({ name, value }) => `${encode(name.toWellFormed())}=${encode(value.toWellFormed())}`).join('&'),
    ),
  );
  return [...new Set(texts.flatMap((text) => [text, text.replaceAll('%20', '+')]))];
}

/** Encodes a parameter's name the way the `@query-param` component requires. */
export const encodeParameterName = (name: string): string => formEncode(name.toWellFormed());

function parameterValue({ query }: SignedMessage, name: unknown): string | undefined {
  const value = Object.entries(query).find(([candidate]) => encodeParameterName(candidate) === name)?.[1];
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

/** Returns the value of one signed component. `query` is one of the `candidateQueryStrings`. */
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

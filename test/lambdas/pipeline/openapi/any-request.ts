import fc from 'fast-check';
import { anyDamageTo, anyText, anyValue, type Known } from './any-value.ts';
import type { Operation } from './document.ts';

export interface Parts {
  readonly path: Record<string, unknown>;
  readonly query: Record<string, unknown>;
  readonly header: Record<string, unknown>;
  readonly type?: string;
  readonly body?: unknown;
}

const ACCEPTS = ['*/*', 'application/json, text/event-stream', 'application/graphql-response+json, text/event-stream'];

function anyWellFormed({ parameters, requestBody }: Operation, known: Known): fc.Arbitrary<Parts> {
  const placed = (where: string) => {
    const here = parameters.filter((parameter) => parameter.in === where);
    const properties = Object.fromEntries(here.map(({ name, schema }) => [name, schema]));
    const required = here.filter((parameter) => parameter.required).map(({ name }) => name);
    return anyValue({ type: 'object', properties, required }, known);
  };
  const bodies = Object.entries(requestBody?.content ?? {}).map(([type, { schema }]) =>
    fc.record({ type: fc.constant(type), body: anyValue(schema, known, 'body') }),
  );
  const places = fc.record({ path: placed('path'), query: placed('query'), header: placed('header') });
  return fc
    .tuple(places, bodies.length > 0 ? fc.oneof(...bodies) : fc.constant({}), fc.constantFrom(...ACCEPTS))
    .map(([{ header, ...rest }, body, accept]) => ({
      ...rest,
      ...body,
      header: { ...header, accept, ...('Idempotency-Key' in header && { 'Idempotency-Key': crypto.randomUUID() }) },
    }));
}

function anyDamaged(parts: Parts): fc.Arbitrary<Parts> {
  const within = (place: 'path' | 'query' | 'header') =>
    anyDamageTo(parts[place]).map((damaged) => ({ ...parts, [place]: Object(damaged) }));
  const places = [within('path'), within('query'), within('header')];
  if (!parts.type) return fc.oneof(...places);
  return fc.oneof(
    ...places,
    { arbitrary: anyDamageTo(parts.body).map((body) => ({ ...parts, body })), weight: 8 },
    fc.uint8Array({ maxLength: 20 }).map((bytes) => ({ ...parts, body: Buffer.from(bytes) })),
    anyText.map((type) => ({ ...parts, header: { ...parts.header, 'content-type': type } })),
  );
}

/** Half follow the document, and half are such a request with one thing wrong. */
export function anyRequest(operation: Operation, known: Known): fc.Arbitrary<Parts> {
  const wellFormed = anyWellFormed(operation, known);
  return fc.oneof(wellFormed, wellFormed.chain(anyDamaged));
}

const textOf = (value: unknown): string => (typeof value === 'string' ? value : (JSON.stringify(value) ?? ''));
const encoded = (value: unknown): string => encodeURIComponent(textOf(value).toWellFormed());

/** The arguments of a test client. What HTTP cannot carry, or would send to another route, is made carriable. */
export function onTheWire({ route }: Operation, { path, query, header, type, body }: Parts) {
  const search = Object.entries(query).flatMap(([name, value]) =>
    [value].flat().map((each) => `${encoded(name)}=${encoded(each)}`),
  );
  const target = route.replace(/\{(\w+)\}/g, (_, name) => encoded(path[name]) || '%20');
  const headers = Object.entries({ 'Idempotency-Key': null, 'content-type': type ?? null, ...header })
    .filter(([name]) => /^(idempotency-key|if-match|if-none-match|accept|content-type)$/i.test(name))
    .map(([name, value]) => [
      name.toLowerCase(),
      value === null ? null : textOf(value).replace(/[^ -~\xa0-\xff]/g, '?'),
    ]);
  const text = type === 'application/json' ? JSON.stringify(body) : textOf(body);
  const bytes = Buffer.isBuffer(body) || body === undefined ? body : Buffer.from(text);
  const line = search.length > 0 ? `${target}?${search.join('&').slice(0, 7000)}` : target;
  return [line, bytes, Object.fromEntries(headers)] as const;
}

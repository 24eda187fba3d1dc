// A project's own handler filters its own data, and may match on a value that consent withholds. This module removes
// such matches before the result is paged, so that neither the records nor the cursors reveal them.

import { guardedParts } from '../access/consent.ts';
import { readConsentedPart } from '../access/field-filter.ts';
import type { Schema } from '../access/schema.ts';
import { ApiError } from '../base/errors.ts';
import { isObject } from '../base/json.ts';
import type { Page, PageRequest } from '../base/page.ts';
import type { Endpoint, HandlerInput } from './endpoint.ts';
import { takeOperatorFilters } from './operator-filters.ts';
import { STANDARD_PAGING } from './output.ts';

type ListResult = readonly unknown[] | Page<unknown>;

/** A position in a paged list: resume at the handler's own position `after`, then skip `skip` consented records. */
interface Position {
  readonly after?: string | undefined;
  readonly skip: number;
}

/** A handler that never reaches the end of its list must not use up the request's time. */
const MAX_HANDLER_CALLS = 50;
const POSITION_PREFIX = '\0';
/** A position is padded to a multiple of this size. Otherwise a cursor's length would hint at the records before it. */
const POSITION_BLOCK_BYTES = 256;

function encodePosition(position: Position): string {
  const text = POSITION_PREFIX + JSON.stringify(position);
  return text + ' '.repeat(POSITION_BLOCK_BYTES - (Buffer.byteLength(text) % POSITION_BLOCK_BYTES));
}

/** Text without the prefix is the handler's own position, or an offset into the whole list. */
function decodePosition(text: string | undefined): Position {
  return text?.startsWith(POSITION_PREFIX) ? JSON.parse(text.slice(POSITION_PREFIX.length)) : { after: text, skip: 0 };
}

/** Collects the keys of a value at any depth. `email[eq]` counts as `email`, and `contacts.name` as `contacts`. */
function collectKeys(value: unknown): string[] {
  if (Array.isArray(value)) return value.flatMap(collectKeys);
  if (!isObject(value) || Buffer.isBuffer(value)) return [];
  return Object.entries(value)
    .filter(([, inner]) => inner !== undefined)
    .flatMap(([key, inner]) => [...key.split(/\W+/), ...collectKeys(inner)]);
}

function findRequestedGuardedParts({ params, query, body }: HandlerInput, schema: Schema): string[] {
  const names = collectKeys([params, query, body]);
  return guardedParts(schema.consent).filter((part) => names.includes(part));
}

/**
 * Asks the handler for page after page, until there are `limit` consented records and one more, or the list ends.
 * A handler that returns its whole list is asked once, and the output cuts that list into pages.
 */
async function readConsentedPage(
  readPage: (page: PageRequest) => Promise<ListResult>,
  isConsented: (record: unknown) => boolean,
  request: PageRequest,
): Promise<ListResult> {
  const items: unknown[] = [];
  let { after, skip } = decodePosition(request.after);
  for (let calls = 0; calls < MAX_HANDLER_CALLS; calls++) {
    const limit = Math.min(request.limit * 2 ** calls, STANDARD_PAGING.maxLimit);
    const result = await readPage({ limit, after });
    const isWholeList = !('items' in result);
    if (isWholeList && calls === 0 && after === request.after) return result.filter(isConsented);

    const page: Page<unknown> = 'items' in result ? result : { items: result };
    const records = page.items.filter(isConsented);
    const end = skip + request.limit - items.length;
    items.push(...records.slice(skip, end));
    if (records.length > end) return { items, next: encodePosition({ after, skip: end }) };
    if (page.next === undefined) return { items };
    after = page.next;
    skip = Math.max(0, skip - records.length);
  }
  return { items, next: encodePosition({ after, skip }) };
}

/** The handler's own wording for "not found" would tell a missing record from a withheld one. */
function ignoreNotFound(error: unknown): undefined {
  if (error instanceof ApiError && error.code === 'NOT_FOUND') return undefined;
  throw error;
}

/**
 * Enforces consent on a custom endpoint that reads. A path variable, query parameter or body key may have the name of
 * a field or association that depends on consent. The response then holds only the records that have that part and
 * have consented to share it.
 */
export function applyConsentToFilters(endpoint: Endpoint): Endpoint {
  const schema = endpoint.output?.schema;
  if (!schema || endpoint.admits !== 'members' || endpoint.scope !== 'read') return endpoint;
  if (typeof endpoint.handler !== 'function') return endpoint;
  const callHandler = async (input: HandlerInput): Promise<unknown> => endpoint.handler(input);

  async function handleWithConsent(received: HandlerInput, output: Schema): Promise<unknown> {
    const { input, matches } = takeOperatorFilters(endpoint, output, received);
    const parts = findRequestedGuardedParts(input, output);
    if (parts.length === 0 && !matches) return callHandler(input);
    // A record that lacks the part is removed too. If it stayed, that would show that its subject has consented.
    const isConsented = (record: unknown): boolean =>
      isObject(record) &&
      (matches?.(record) ?? true) &&
      parts.every((part) => readConsentedPart(output, record, part) !== undefined);
    if (!endpoint.output.paging) {
      const record = await callHandler(input).catch(ignoreNotFound);
      return isConsented(record) ? record : undefined;
    }
    // An output with paging is a `listOf`, which requires its handler to return this type.
    const readPage = (page: PageRequest) => callHandler({ ...input, page }) as Promise<ListResult>;
    return readConsentedPage(readPage, isConsented, input.page);
  }

  return { ...endpoint, handler: (input: HandlerInput) => handleWithConsent(input, schema) };
}

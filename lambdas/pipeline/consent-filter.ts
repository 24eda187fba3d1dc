// A team's handler filters its own data, and may match a value that consent withholds. This takes such matches out of
// its result before the result is paged, so that neither the records nor the cursors tell of them.
import { guardedParts } from '../access/consent.ts';
import { readConsentedPart } from '../access/field-filter.ts';
import type { Schema } from '../access/schema.ts';
import { ApiError } from '../base/errors.ts';
import { isObject } from '../base/json.ts';
import type { Page, PageRequest } from '../base/page.ts';
import type { Endpoint, HandlerInput } from './endpoint.ts';
import { STANDARD_PAGING } from './output.ts';

type ListResult = readonly unknown[] | Page<unknown>;

/** A place in a list that the handler pages: `skip` consented records behind the handler's own position `after`. */
interface Position {
  readonly after?: string | undefined;
  readonly skip: number;
}

/** A handler that never reaches the end of its list must not use up the request's time. */
const MAX_HANDLER_CALLS = 50;
const POSITION_PREFIX = '\0';
/** Encryption does not hide length, and a handler's position grows with the number of records before it. */
const POSITION_BLOCK_BYTES = 256;

function encodePosition(position: Position): string {
  const text = POSITION_PREFIX + JSON.stringify(position);
  return text + ' '.repeat(POSITION_BLOCK_BYTES - (Buffer.byteLength(text) % POSITION_BLOCK_BYTES));
}

/** Without the prefix it is the handler's own position, or an offset into the whole list. */
function decodePosition(text: string | undefined): Position {
  return text?.startsWith(POSITION_PREFIX) ? JSON.parse(text.slice(POSITION_PREFIX.length)) : { after: text, skip: 0 };
}

/** The keys at any depth. `email[eq]` and `contacts.name` count as `email` and `contacts`. */
function namesIn(value: unknown): string[] {
  if (Array.isArray(value)) return value.flatMap(namesIn);
  if (!isObject(value) || Buffer.isBuffer(value)) return [];
  return Object.entries(value)
    .filter(([, inner]) => inner !== undefined)
    .flatMap(([key, inner]) => [...key.split(/\W+/), ...namesIn(inner)]);
}

function guardedPartsNamedBy({ params, query, body }: HandlerInput, schema: Schema): string[] {
  const names = namesIn([params, query, body]);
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
    if (!('items' in result) && calls === 0 && after === request.after) return result.filter(isConsented);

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
 * Makes consent hold for a custom endpoint that reads. If a path variable, a parameter or a key of the body is named
 * like a part that depends on consent, only the records that have that part and share it are given.
 */
export function applyConsentToFilters(endpoint: Endpoint): Endpoint {
  const schema = endpoint.output?.schema;
  if (!schema || endpoint.admits !== 'members' || endpoint.scope !== 'read') return endpoint;
  if (guardedParts(schema.consent).length === 0 || typeof endpoint.handler !== 'function') return endpoint;
  const callHandler = async (input: HandlerInput): Promise<unknown> => endpoint.handler(input);

  async function handleWithConsent(input: HandlerInput, output: Schema): Promise<unknown> {
    const parts = guardedPartsNamedBy(input, output);
    if (parts.length === 0) return callHandler(input);
    // A record that lacks the part goes too, or its staying would show that its subject has consented.
    const isConsented = (record: unknown): boolean =>
      isObject(record) && parts.every((part) => readConsentedPart(output, record, part) !== undefined);
    if (!endpoint.output.paging) {
      const record = await callHandler(input).catch(ignoreNotFound);
      return isConsented(record) ? record : undefined;
    }
    // An output with paging is a `listOf`, which holds its handler to this type.
    const readPage = (page: PageRequest) => callHandler({ ...input, page }) as Promise<ListResult>;
    return readConsentedPage(readPage, isConsented, input.page);
  }

  return { ...endpoint, handler: (input: HandlerInput) => handleWithConsent(input, schema) };
}

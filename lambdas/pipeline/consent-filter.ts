// A project's own handler knows nothing of row rules, and its filters may match on a value that consent withholds. This
// module removes such records before the result is paged, so that neither the records nor the cursors reveal them.
import type { Access } from '../access/access.ts';
import { guardedParts } from '../access/consent.ts';
import { readConsentedPart } from '../access/field-filter.ts';
import { allowsRecord, hasRecordRules } from '../access/record-rules.ts';
import type { Schema } from '../access/schema.ts';
import { ApiError } from '../base/errors.ts';
import { isObject } from '../base/json.ts';
import type { Page, PageRequest } from '../base/page.ts';
import { callerAccess } from './binding.ts';
import type { Endpoint, HandlerInput } from './endpoint.ts';
import { takeOperatorFilters } from './operator-filters.ts';
import { findId, STANDARD_PAGING } from './output.ts';

type ListResult = readonly unknown[] | Page<unknown>;

/** A position in a paged list: resume at the handler's own position `after`, then skip `skip` visible records. */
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
 * Asks the handler for page after page, until there are `limit` visible records and one more, or the list ends.
 * A handler that returns its whole list is asked once, and the output cuts that list into pages.
 */
async function readVisiblePage(
  readPage: (page: PageRequest) => Promise<ListResult>,
  isVisible: (record: unknown) => boolean,
  request: PageRequest,
): Promise<ListResult> {
  const items: unknown[] = [];
  let { after, skip } = decodePosition(request.after);
  for (let calls = 0; calls < MAX_HANDLER_CALLS; calls++) {
    const limit = Math.min(request.limit * 2 ** calls, STANDARD_PAGING.maxLimit);
    const result = await readPage({ limit, after });
    const isWholeList = !('items' in result);
    if (isWholeList && calls === 0 && after === request.after) return result.filter(isVisible);

    const page: Page<unknown> = 'items' in result ? result : { items: result };
    const records = page.items.filter(isVisible);
    const end = skip + request.limit - items.length;
    items.push(...records.slice(skip, end));
    if (records.length > end) return { items, next: encodePosition({ after, skip: end }) };
    if (page.next === undefined) return { items };
    after = page.next;
    skip = Math.max(0, skip - records.length);
  }
  return { items, next: encodePosition({ after, skip }) };
}

/** The handler's own wording for "not found" would tell a missing record from a hidden one. */
function ignoreNotFound(error: unknown): undefined {
  if (error instanceof ApiError && error.code === 'NOT_FOUND') return undefined;
  throw error;
}

/** The name under which the caller's access is bound. It has a space, so that no handler's own binding is likely to. */
const ACCESS_BINDING = 'row rules';

/** Separates the binding that this module adds from what the project's own code expects. */
function takeAccess<Values extends object>(values: Values): { access: Access; own: Values } {
  const { [ACCESS_BINDING]: access, ...own } = values as Values & Record<typeof ACCESS_BINDING, Access>;
  return { access, own: own as Values };
}

function filterList(result: ListResult, isVisible: (record: unknown) => boolean): ListResult {
  return 'items' in result ? { ...result, items: result.items.filter(isVisible) } : result.filter(isVisible);
}

/**
 * Enforces row rules and consent on the result of a custom endpoint. Records outside the caller's rules are removed.
 *
 * On an endpoint that reads, a path variable, query parameter or body key may have the name of a field or association
 * that depends on consent. The response then holds only the records that have that part and have consented to share it.
 */
export function hideRecordsFromResults(endpoint: Endpoint): Endpoint {
  const schema = endpoint.output?.schema;
  if (!schema || endpoint.admits !== 'members' || typeof endpoint.handler !== 'function') return endpoint;
  const callHandler = async (input: HandlerInput): Promise<unknown> => endpoint.handler(input);
  const onlyReads = endpoint.scope === 'read';

  const handler = async (values: HandlerInput): Promise<unknown> => {
    const { access, own } = takeAccess(values);
    const { input, matches } = onlyReads ? takeOperatorFilters(endpoint, schema, own) : { input: own };
    const parts = onlyReads ? findRequestedGuardedParts(input, schema) : [];
    // The cursor may date from before a rule was lifted, and the handler would not understand its position.
    const hasOurPosition = input.page.after?.startsWith(POSITION_PREFIX);
    const removesRecords = parts.length > 0 || matches !== undefined || hasRecordRules(schema, access);
    if (!removesRecords && !hasOurPosition) return callHandler(input);
    // A record that lacks the part is removed too. If it stayed, that would show that its subject has consented.
    const isVisible = (record: unknown): boolean =>
      isObject(record) &&
      allowsRecord(schema, record, access) &&
      (matches?.(record) ?? true) &&
      parts.every((part) => readConsentedPart(schema, record, part) !== undefined);
    if (!endpoint.output.paging) {
      const record = await callHandler(input).catch(ignoreNotFound);
      return isVisible(record) ? record : undefined;
    }
    // An output with paging is a `listOf`, which requires its handler to return this type.
    const readPage = (page: PageRequest) => callHandler({ ...input, page }) as Promise<ListResult>;
    // A handler that writes must run only once, so its page may come out short.
    return onlyReads
      ? readVisiblePage(readPage, isVisible, input.page)
      : filterList(await readPage(input.page), isVisible);
  };

  /** The rules may have changed since the result was stored. The retry still succeeds, but is given only the id. */
  const replay = async (stored: unknown, values: object): Promise<unknown> => {
    const { access, own: uses } = takeAccess(values);
    const result = endpoint.replay ? await endpoint.replay(stored, uses) : stored;
    if (!result || !hasRecordRules(schema, access)) return result;
    const isVisible = (record: unknown): boolean => allowsRecord(schema, record, access);
    if (endpoint.output.paging) return filterList(result as ListResult, isVisible);
    return isVisible(result) ? result : { id: findId(result) };
  };

  return { ...endpoint, uses: { ...endpoint.uses, [ACCESS_BINDING]: callerAccess }, handler, replay };
}

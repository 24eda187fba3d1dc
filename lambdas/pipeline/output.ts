import type { Access } from '../access/access.ts';
import type { Schema } from '../access/schema.ts';
import type { LogRow } from '../audit/row.ts';
import type { Page, PageRequest } from '../base/page.ts';
import type { JsonSchema } from './json-schema.ts';

export type OutputSpec =
  | { readonly kind: 'none' }
  | { readonly kind: 'one' | 'list'; readonly schema: string }
  | {
      readonly kind: 'json';
      readonly json: JsonSchema;
      readonly alsoCsv?: boolean;
      readonly accepted?: JsonSchema;
      readonly protocol?: ProtocolSpec;
    };

/** What a route that speaks a protocol of its own may answer besides. */
export interface ProtocolSpec {
  /** Other media types that it answers in, refusals too. */
  readonly alsoAs: Readonly<Record<string, JsonSchema>>;
  /** Its own kind of error, where that is not ours as well. */
  readonly error?: JsonSchema;
  /** Whether it answers some messages with 202 and no body. */
  readonly acknowledges?: boolean;
}

export interface Paging {
  readonly defaultLimit: number;
  readonly maxLimit: number;
}

export const STANDARD_PAGING: Paging = { defaultLimit: 50, maxLimit: 200 };

export interface RenderContext {
  readonly access: Access;
  readonly page: PageRequest;
  /** The cursor that gives the page at `position` to this caller, for this query. */
  encodeCursor(position: string | undefined): string | null;
}

export interface RenderedResponse {
  /** In place of the route's own. */
  readonly status?: number;
  /** Lets a client keep the body, and ask with `If-None-Match` whether it still holds. */
  readonly version?: { readonly etag: string; readonly modified: string };
  /** Sent as JSON, unless it is a string. */
  readonly body?: object | string;
  readonly headers?: Readonly<Record<string, string>>;
  /** What leaves in the body, for the log. */
  readonly disclosed?: Partial<Pick<LogRow, 'record_ids' | 'fields' | 'field_flags' | 'metrics'>>;
}

/** How a handler's result becomes a response. */
export interface Output<Result> {
  /** The schema whose policy entry filters the result. */
  readonly schema?: Schema;
  /** Set when the route takes `limit` and `cursor`. */
  readonly paging?: Paging;
  /** Adds a digest of the body to the endpoint's `etag`, so that a GET can honour `If-None-Match`. */
  readonly tagsContent?: boolean;
  /** Never set. It makes the compiler hold handlers to `Result`. */
  readonly accepts?: (result: Result) => void;
  render(result: Result, context: RenderContext): RenderedResponse;
  /** What may be stored of a result, to replay it. By default all of it. */
  retain?(result: Result): unknown;
  spec(): OutputSpec;
}

export function buildPageBody(data: readonly unknown[], page: Page<unknown>, context: RenderContext): object {
  return { data, pagination: { next_cursor: context.encodeCursor(page.next) } };
}

export function findId(item: unknown): string | undefined {
  return typeof item === 'object' && item !== null && 'id' in item && item.id != null ? String(item.id) : undefined;
}

export function collectIds(items: readonly unknown[]): string[] {
  return items.flatMap((item) => findId(item) ?? []);
}

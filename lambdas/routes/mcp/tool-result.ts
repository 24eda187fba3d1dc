// A tool's result holds its answer twice, as the protocol advises, and both copies must fit in one Lambda response.
import type { CallToolResult } from '@modelcontextprotocol/server';
import { type JsonObject, jsonBytes, parseExactJson, stringifyJson } from '../../base/json.ts';
import { MAX_PAGE_BYTES } from '../../base/page.ts';

/**
 * A tool's page is a third of a REST page. Lambda's JSON escaping can double a REST body. Here it can double the
 * structured copy and quadruple the text copy, which is escaped twice, so the worst case is three times as large.
 */
export const MAX_TOOL_PAGE_BYTES: number = MAX_PAGE_BYTES / 3;

/** The worst case of a full REST page after escaping, plus room for the rest of the body. */
const MAX_ESCAPED_BYTES = 2 * MAX_PAGE_BYTES + 256 * 1024;

const fitsInResponse = (result: CallToolResult): boolean => jsonBytes(stringifyJson(result)) <= MAX_ESCAPED_BYTES;

/**
 * An answer that was not cut to `MAX_TOOL_PAGE_BYTES`, such as the stored result of a query that began over REST,
 * may fit only once. It is then sent as text, which every client reads, or else in the smaller, structured form.
 */
export function toToolResult(json: string): CallToolResult {
  const asText: CallToolResult = { content: [{ type: 'text', text: json }] };
  const structuredContent = parseExactJson<JsonObject>(json);
  const asBoth = { ...asText, structuredContent };
  if (fitsInResponse(asBoth)) return asBoth;
  if (fitsInResponse(asText)) return asText;
  const text = 'The result is in structuredContent. It is too large to repeat here: ask with a lower limit.';
  return { content: [{ type: 'text', text }], structuredContent };
}

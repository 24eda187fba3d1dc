// A tool's result holds its answer twice, as the protocol advises, and both copies must fit in one Lambda response.
import type { CallToolResult } from '@modelcontextprotocol/server';
import { type JsonObject, jsonBytes, parseExactJson, stringifyJson } from '../../base/json.ts';
import { MAX_PAGE_BYTES } from '../../base/page.ts';

/**
 * Escaping can double a REST body once, inside Lambda's response. Here it can double the structured copy once and
 * the text twice, which is three times as much.
 */
export const MAX_TOOL_PAGE_BYTES: number = MAX_PAGE_BYTES / 3;

/** A full REST page at its worst, and some room for what stands beside its items. */
const MAX_ESCAPED_BYTES = 2 * MAX_PAGE_BYTES + 256 * 1024;

const fits = (result: CallToolResult): boolean => jsonBytes(stringifyJson(result)) <= MAX_ESCAPED_BYTES;

/**
 * An answer that was not cut to `MAX_TOOL_PAGE_BYTES`, such as the stored result of a query that began over REST,
 * may fit only once. It is then sent as text, which every client reads, or else in the smaller, structured form.
 */
export function toToolResult(json: string): CallToolResult {
  const asText: CallToolResult = { content: [{ type: 'text', text: json }] };
  const structuredContent = parseExactJson<JsonObject>(json);
  const asBoth = { ...asText, structuredContent };
  if (fits(asBoth)) return asBoth;
  if (fits(asText)) return asText;
  const text = 'The result is in structuredContent. It is too large to repeat here: ask with a lower limit.';
  return { content: [{ type: 'text', text }], structuredContent };
}

import { isObject } from '../base/json.ts';
import type { Warning } from '../base/warning.ts';
import { findUnknownValueWarnings } from '../records/filters.ts';
import type { RequestContext } from './request-context.ts';

/**
 * Collects the warnings of a successful response. They depend only on the request, the policy and the declaration, so
 * a retry receives them again and they reveal nothing that is hidden.
 */
export function collectWarnings(context: RequestContext, response: object): Warning[] {
  const { body, output, scope, method } = context.endpoint;
  if (scope === 'write') return body?.warnings?.(context, context.access, method) ?? [];
  const isEmptyList = isObject(response) && Array.isArray(response.data) && response.data.length === 0;
  const { limit: _limit, cursor: _cursor, ...filters } = context.request.query;
  return output.schema && isEmptyList ? findUnknownValueWarnings(output.schema, filters) : [];
}

import { isObject } from '../base/json.ts';
import type { Warning } from '../base/warning.ts';
import { findUnknownValueWarnings } from '../records/filters.ts';
import type { RequestContext } from './request-context.ts';

/** They follow from the request, the policy and the declaration, so a replay gets them again and they tell of nothing hidden. */
export function collectWarnings(call: RequestContext, response: object): Warning[] {
  const { body, output, scope, method } = call.endpoint;
  if (scope === 'write') return body?.warnings?.(call, call.access, method) ?? [];
  const isEmptyList = isObject(response) && Array.isArray(response.data) && response.data.length === 0;
  const { limit: _limit, cursor: _cursor, ...filters } = call.request.query;
  return output.schema && isEmptyList ? findUnknownValueWarnings(output.schema, filters) : [];
}

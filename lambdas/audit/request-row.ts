import type { Request } from '../aws/request.ts';
import { type ApiError, gateOf } from '../base/errors.ts';
import { MASK } from '../base/mask-secrets.ts';
import { cutToBytes } from '../base/text.ts';
import { isSensitive, loggable, loggableParams, type MaskRule } from './masking.ts';
import { blankRow, type LogRow } from './row.ts';

const MAX_USER_AGENT_BYTES = 1024;

export interface LoggedRoute {
  readonly route: string;
  readonly sensitive: readonly string[];
}

/** On whose authority a request was made, as far as that is known. */
export type Authority = Pick<LogRow, 'organization_id' | 'key_id' | 'actor_id' | 'policy_version'>;

function loggablePath({ path, resource, pathParameters }: Request, rule: MaskRule): string {
  if (!Object.keys(pathParameters).some((name) => isSensitive(name, rule))) return loggable(path);
  const fill = (_: string, name: string): string => (isSensitive(name, rule) ? MASK : (pathParameters[name] ?? ''));
  return loggable(resource.replace(/\{(\w+)\}/g, fill));
}

export function endedBy({ status, code }: ApiError): Pick<LogRow, 'status' | 'gate' | 'error_code'> {
  return { status, gate: gateOf(code), error_code: code };
}

/** The row for a request, without what only its handler knows: the body, and what left. */
export function requestRow(request: Request, route: LoggedRoute, authority?: Authority, error?: ApiError): LogRow {
  const userAgent = request.header('user-agent');
  return {
    ...blankRow(request.id, request.startedAt),
    ...authority,
    method: request.method,
    endpoint: route.route.startsWith('ANY ') ? null : route.route,
    path: loggablePath(request, route),
    params: loggableParams(request.query, route),
    ip: request.ip,
    user_agent: userAgent === undefined ? null : cutToBytes(loggable(userAgent), MAX_USER_AGENT_BYTES),
    ...(error && endedBy(error)),
  };
}

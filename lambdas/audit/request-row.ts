import type { GatewayRequest } from '../aws/request.ts';
import { type ApiError, gateForErrorCode } from '../base/errors.ts';
import { MASK } from '../base/mask-secrets.ts';
import { truncateToBytes } from '../base/text.ts';
import { isSensitive, type MaskRule, maskParams, maskText } from './masking.ts';
import { createBlankRow, type LogRow } from './row.ts';

const MAX_USER_AGENT_BYTES = 1024;

export interface LoggedRoute {
  readonly route: string;
  readonly sensitive: readonly string[];
}

/** Who made a request, and under which policy version, as far as that is known. */
export type RequestIdentity = Pick<LogRow, 'organization_id' | 'key_id' | 'actor_id' | 'policy_version'>;

function maskPath({ path, resource, pathParameters }: GatewayRequest, rule: MaskRule): string {
  if (!Object.keys(pathParameters).some((name) => isSensitive(name, rule))) return maskText(path);
  const fillParameter = (_: string, name: string): string =>
    isSensitive(name, rule) ? MASK : (pathParameters[name] ?? '');
  return maskText(resource.replace(/\{(\w+)\}/g, fillParameter));
}

export function toErrorColumns({ status, code }: ApiError): Pick<LogRow, 'status' | 'gate' | 'error_code'> {
  return { status, gate: gateForErrorCode(code), error_code: code };
}

/** Builds a request's log row, except for what only its handler knows: the body, and the data that was disclosed. */
export function buildRequestRow(
  request: GatewayRequest,
  route: LoggedRoute,
  identity?: RequestIdentity,
  error?: ApiError,
): LogRow {
  const userAgent = request.header('user-agent');
  return {
    ...createBlankRow(request.id, request.startedAt),
    ...identity,
    method: request.method,
    endpoint: route.route.startsWith('ANY ') ? null : route.route,
    path: maskPath(request, route),
    params: maskParams(request.query, route),
    ip: request.ip,
    user_agent: userAgent === undefined ? null : truncateToBytes(maskText(userAgent), MAX_USER_AGENT_BYTES),
    ...(error && toErrorColumns(error)),
  };
}

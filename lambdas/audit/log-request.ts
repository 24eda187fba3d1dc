import { reportMeasurement } from '../aws/logger.ts';
import type { Cloud } from '../aws/settings.ts';
import { unavailable } from '../base/errors.ts';
import { writeLogRow } from './log-writer.ts';
import { toErrorColumns } from './request-row.ts';
import type { LogRow } from './row.ts';

export type RequestOutcome = 'served' | 'refused' | 'invalid' | 'failed';

function classifyOutcome({ status, gate }: LogRow): RequestOutcome {
  if (status >= 500) return 'failed';
  if (gate !== null) return 'refused';
  return status >= 400 ? 'invalid' : 'served';
}

/** Writes a request's line to CloudWatch Logs. The line has ids and the outcome, and nothing that the caller typed. */
function reportRequest(row: LogRow): void {
  const { request_id, organization_id, key_id, status, gate, error_code } = row;
  reportMeasurement('request', row.endpoint ?? 'No route', {
    request_id,
    organization_id,
    key_id,
    status,
    gate,
    error_code,
    outcome: classifyOutcome(row),
    // The row's own duration does not include the time that writing the row took.
    duration_ms: Math.max(0, Date.now() - Date.parse(row.created_at)),
  });
}

/**
 * Writes a request's access log row, then its CloudWatch line. If the row cannot be stored, it throws, and the request
 * is answered with 503.
 */
export async function logRequest(cloud: Cloud, row: LogRow): Promise<void> {
  try {
    await writeLogRow(cloud, row);
  } catch (error) {
    reportRequest({ ...row, ...toErrorColumns(unavailable()) });
    throw error;
  }
  reportRequest(row);
}

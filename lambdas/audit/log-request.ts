import { reportMeasurement } from '../aws/logger.ts';
import type { Cloud } from '../aws/settings.ts';
import { unavailable } from '../base/errors.ts';
import { writeLogRow } from './log-writer.ts';
import { toErrorColumns } from './request-row.ts';
import type { LogRow } from './row.ts';

export type RequestOutcome = 'served' | 'refused' | 'invalid' | 'failed';

function outcomeOf({ status, gate }: LogRow): RequestOutcome {
  if (status >= 500) return 'failed';
  if (gate !== null) return 'refused';
  return status >= 400 ? 'invalid' : 'served';
}

/** The request's line in the functions' log group: its ids and its outcome, and nothing that the caller typed. */
function reportRequest(row: LogRow): void {
  const { request_id, organization_id, key_id, status, gate, error_code } = row;
  reportMeasurement('request', row.endpoint ?? 'No route', {
    ...{ request_id, organization_id, key_id, status, gate, error_code },
    outcome: outcomeOf(row),
    // The row's own figure was taken before the row was written.
    duration_ms: Math.max(0, Date.now() - Date.parse(row.created_at)),
  });
}

/** Writes a request's row and then its line. It throws if the row cannot be stored, which makes the answer a 503. */
export async function logRequest(cloud: Cloud, row: LogRow): Promise<void> {
  try {
    await writeLogRow(cloud, row);
  } catch (fault) {
    reportRequest({ ...row, ...toErrorColumns(unavailable()) });
    throw fault;
  }
  reportRequest(row);
}

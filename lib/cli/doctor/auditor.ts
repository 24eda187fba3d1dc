import { setTimeout as sleep } from 'node:timers/promises';
import { runAthenaQuery } from '../../../lambdas/aws/athena.ts';
import { DAY_MS } from '../../../lambdas/base/calendar.ts';
import { quoteText } from '../../../lambdas/base/sql-text.ts';
import type { CheckContext } from './check.ts';

const QUERY_TIMEOUT_MS = 120_000;
/** The pause between polls grows to this, because each poll is a billed query. */
const MAX_PAUSE_MS = 20_000;

export const daysAgo = (days: number): string => new Date(Date.now() - days * DAY_MS).toISOString();

/** Runs SQL in the auditors' workgroup, and returns its rows. */
export async function queryAsAuditor({ cloud, info, signal }: CheckContext, sql: string): Promise<unknown[][]> {
  const { rows } = await runAthenaQuery(cloud, {
    sql,
    workgroup: info.auditWorkgroup,
    database: info.settings.logDatabase,
    timeoutMs: QUERY_TIMEOUT_MS,
    signal,
  });
  return rows;
}

/** Waits for Firehose to deliver the log row of a request that was just made, and returns one of its columns. */
export async function waitForLoggedValue(
  context: CheckContext,
  table: string,
  column: string,
  requestId: string,
): Promise<unknown> {
  const since = quoteText(daysAgo(1).slice(0, 10));
  const sql = `SELECT ${column} FROM ${table} WHERE day >= ${since} AND request_id = ${quoteText(requestId)}`;
  const deadline = Date.now() + context.waitMs;
  for (let pauseMs = 250; ; pauseMs = Math.min(pauseMs * 2, MAX_PAUSE_MS)) {
    const [row] = await queryAsAuditor(context, sql);
    if (row) return row[0];
    const remainingMs = deadline - Date.now();
    if (remainingMs <= 0) throw new Error(`Request ${requestId} is not in ${table} after ${context.waitMs / 1000} s.`);
    await sleep(Math.min(pauseMs, remainingMs), undefined, { signal: context.signal });
  }
}

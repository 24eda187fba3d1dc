import { setTimeout as sleep } from 'node:timers/promises';
import { runAthenaQuery } from '../../../lambdas/aws/athena.ts';
import { DAY_MS } from '../../../lambdas/base/calendar.ts';
import { quoteText } from '../../../lambdas/base/sql-text.ts';
import type { CheckContext } from './check.ts';

const QUERY_MS = 120_000;
/** Each look is a billed query. */
const LONGEST_PAUSE_MS = 20_000;

export const daysAgo = (days: number): string => new Date(Date.now() - days * DAY_MS).toISOString();

/** Runs SQL as an auditor does. */
export async function queryAsAuditor({ cloud, info, signal }: CheckContext, sql: string): Promise<unknown[][]> {
  const place = { workgroup: info.auditWorkgroup, database: info.settings.logDatabase };
  return (await runAthenaQuery(cloud, { sql, ...place, timeoutMs: QUERY_MS, signal })).rows;
}

/** One column of the row of a request that has just been made, once Firehose has delivered it. */
export async function waitForLoggedValue(
  subject: CheckContext,
  table: string,
  column: string,
  id: string,
): Promise<unknown> {
  const since = quoteText(daysAgo(1).slice(0, 10));
  const sql = `SELECT ${column} FROM ${table} WHERE day >= ${since} AND request_id = ${quoteText(id)}`;
  const deadline = Date.now() + subject.waitMs;
  for (let pause = 250; ; pause = Math.min(pause * 2, LONGEST_PAUSE_MS)) {
    const [row] = await queryAsAuditor(subject, sql);
    if (row) return row[0];
    const left = deadline - Date.now();
    if (left <= 0) throw new Error(`Request ${id} is not in ${table} after ${subject.waitMs / 1000} s.`);
    await sleep(Math.min(pause, left), undefined, { signal: subject.signal });
  }
}

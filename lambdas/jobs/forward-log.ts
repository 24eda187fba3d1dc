import { FORWARD_BACKLOG_GRANTS, findOldestBacklogTime, forwardBacklog } from '../audit/backlog.ts';
import type { Lambda } from '../aws/lambda.ts';
import { reportMeasurement, secondsSince } from '../aws/logger.ts';
import { currentCloud } from '../aws/settings.ts';

/** The job stops forwarding this long before its time-out. */
const TIME_RESERVE_MS = 10_000;

export const lambda: Lambda<unknown, void> = {
  description: 'Sends on the log rows that Firehose did not take at the time',
  grants: FORWARD_BACKLOG_GRANTS,
  memoryMb: 512,
  timeoutSeconds: 55,
  everyMinutes: 1,
  async handler(_, context) {
    const oldest = await findOldestBacklogTime(currentCloud);
    reportMeasurement('log_backlog', 'The oldest row that waits for Firehose', { age_seconds: secondsSince(oldest) });
    if (oldest) await forwardBacklog(currentCloud, Date.now() + context.getRemainingTimeInMillis() - TIME_RESERVE_MS);
  },
};

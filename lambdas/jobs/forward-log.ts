import { FORWARD_BACKLOG_GRANTS, forwardBacklog, oldestWaiting } from '../audit/backlog.ts';
import type { Lambda } from '../aws/lambda.ts';
import { report, secondsSince } from '../aws/logger.ts';
import { ownCloud } from '../aws/settings.ts';

export const lambda: Lambda<unknown, void> = {
  description: 'Sends on the log rows that Firehose did not take at the time',
  grants: FORWARD_BACKLOG_GRANTS,
  memoryMb: 512,
  timeoutSeconds: 55,
  everyMinutes: 1,
  async handler(_, context) {
    const oldest = await oldestWaiting(ownCloud);
    report('log_backlog', 'The oldest row that waits for Firehose', { age_seconds: secondsSince(oldest) });
    if (oldest) await forwardBacklog(ownCloud, Date.now() + context.getRemainingTimeInMillis() - 10_000);
  },
};

import { readChainHead } from '../audit/chain/head.ts';
import { SEAL_GRANTS, sealLog } from '../audit/chain/seal.ts';
import type { Lambda } from '../aws/lambda.ts';
import { reportMeasurement, secondsSince } from '../aws/logger.ts';
import { currentCloud } from '../aws/settings.ts';

/** The sealing is told to stop this long before the function's time-out. */
const TIME_RESERVE_MS = 180_000;

export const lambda: Lambda<unknown, void> = {
  description: "Signs a digest of the log's new files, chained to the one before",
  grants: SEAL_GRANTS,
  memoryMb: 1024,
  timeoutSeconds: 900,
  everyMinutes: 60,
  async handler(_, context) {
    await sealLog(currentCloud, Date.now() + context.getRemainingTimeInMillis() - TIME_RESERVE_MS);
    const head = await readChainHead(currentCloud);
    if (head) {
      reportMeasurement('log_sealed', 'The newest digest', {
        sequence: head.sequence,
        age_seconds: secondsSince(head.to),
      });
    }
  },
};

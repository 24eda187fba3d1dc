import type { Lambda } from '../aws/lambda.ts';
import { currentCloud } from '../aws/settings.ts';
import { TIDY_GRANTS, tidyUploads, tidyVersions } from '../datasets/tidy.ts';

/** The tidying of versions stops this long before the time-out, which leaves time for the uploads. */
const TIME_RESERVE_MS = 120_000;

export const lambda: Lambda<unknown, void> = {
  description: 'Removes replaced versions of tables, and abandoned uploads',
  grants: TIDY_GRANTS,
  memoryMb: 512,
  timeoutSeconds: 600,
  everyMinutes: 15,
  async handler(_, context) {
    const stopAt = Date.now() + context.getRemainingTimeInMillis() - TIME_RESERVE_MS;
    await tidyVersions(currentCloud, Date.now(), stopAt);
    await tidyUploads(currentCloud, Date.now());
  },
};

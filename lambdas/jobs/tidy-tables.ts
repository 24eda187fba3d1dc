import type { Lambda } from '../aws/lambda.ts';
import { currentCloud } from '../aws/settings.ts';
import { TIDY_GRANTS, tidyUploads, tidyVersions } from '../datasets/tidy.ts';

export const lambda: Lambda<unknown, void> = {
  description: 'Removes replaced versions of tables, and abandoned uploads',
  grants: TIDY_GRANTS,
  memoryMb: 512,
  timeoutSeconds: 600,
  everyMinutes: 15,
  async handler(_, context) {
    await tidyVersions(currentCloud, Date.now(), Date.now() + context.getRemainingTimeInMillis() - 120_000);
    await tidyUploads(currentCloud, Date.now());
  },
};

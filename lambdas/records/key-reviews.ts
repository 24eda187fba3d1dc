import type { Cloud } from '../aws/settings.ts';
import { RecordStore } from './record-store.ts';
import type { Resource } from './resource.ts';

/** Erases the hashes of a tenant's keys that a writer gave up, but did not live to erase. */
export async function finishKeyReviews(
  cloud: Cloud,
  tenant: { readonly id: string; readonly secret: string },
  resources: readonly Resource[],
  hasTime: () => boolean,
): Promise<void> {
  for (const resource of resources) {
    if (!hasTime()) return;
    await new RecordStore(cloud, tenant, resource).keys?.finishReviews(hasTime);
  }
}

import * as z from 'zod';
import { deployed } from '../../../metrics/deployed.ts';
import { type CacheCounts, clearCache, countCacheHits, MANAGE_CACHE } from '../../../metrics/execution/cache-stats.ts';
import type { Binding } from '../../../pipeline/binding.ts';
import { defineEndpoint, type Endpoint } from '../../../pipeline/endpoint.ts';
import { itemOutput } from '../../../pipeline/plain-outputs.ts';

const stats = z.object({
  hits: z.int(),
  misses: z.int(),
  hit_rate: z.number().nullable(),
  since: z.string(),
  cleared_at: z.string().nullable(),
  max_bytes_per_instance: z.number(),
});

function toCacheStats(counts: CacheCounts): z.output<typeof stats> {
  const lookups = counts.hits + counts.misses;
  return {
    ...counts,
    hit_rate: lookups === 0 ? null : counts.hits / lookups,
    max_bytes_per_instance: deployed.settings.cacheBytes,
  };
}

const cache: Binding<Record<'counts' | 'clear', () => Promise<CacheCounts>>> = {
  grants: MANAGE_CACHE,
  bind: ({ cloud, caller: { organization } }) => ({
    counts: () => countCacheHits(cloud, organization.id),
    clear: () => clearCache(cloud, organization.id),
  }),
};

export const getCacheStats: Endpoint = defineEndpoint({
  route: 'GET /v1/admin/cache/stats',
  summary: "Count the result cache's recent hits and misses",
  output: itemOutput(stats),
  uses: { cache },
  handler: async ({ cache }) => toCacheStats(await cache.counts()),
});

export const clearResultCache: Endpoint = defineEndpoint({
  route: 'POST /v1/admin/cache/clear',
  summary: "Drop this organisation's cached results, everywhere",
  output: itemOutput(stats),
  uses: { cache },
  handler: async ({ cache }) => toCacheStats(await cache.clear()),
});

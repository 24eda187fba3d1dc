import { type UseQueryResult, useQuery } from '@tanstack/react-query';
import { fetchData } from './client.ts';

import type { ResponseData } from './responses.ts';

type CatalogData = ResponseData<'GET /v1/admin/catalog'>;

/**
 * The catalog lists only endpoints that a policy governs, and those always have a scope, though OpenAPI allows null.
 */
export type CatalogEndpoint = CatalogData['endpoints'][number] & { readonly scope: string };

/** Everything that a policy can open. */
export type Catalog = Omit<CatalogData, 'endpoints'> & { readonly endpoints: readonly CatalogEndpoint[] };
export type CatalogSchema = Catalog['schemas'][number];

export function useCatalog(): UseQueryResult<Catalog> {
  return useQuery({ queryKey: ['catalog'], queryFn: () => fetchData<Catalog>('GET /v1/admin/catalog') });
}

import { type UseQueryResult, useQuery } from '@tanstack/react-query';
import { fetchAllItems } from './client.ts';
import type { ResponseData, ResponseItem } from './responses.ts';

export type Key = ResponseItem<'GET /v1/admin/keys'>;

/** A key that was just created or rotated. Only this response includes the secret. */
export type MintedKey = ResponseData<'POST /v1/admin/keys'>;

/** An admin gets the organisation's keys, and anyone else their own. */
export function useKeys(): UseQueryResult<Key[]> {
  return useQuery({ queryKey: ['keys'], queryFn: () => fetchAllItems<Key>('GET /v1/admin/keys'), staleTime: 2000 });
}

import { type UseQueryResult, useQuery } from '@tanstack/react-query';
import { fetchData } from './client.ts';
import type { ResponseData } from './responses.ts';

/** The signed-in member, their organisation, and the endpoints that they may call now. */
export type Me = ResponseData<'GET /v1/me'>;

/** An organisation to which the signed-in person belongs, with their role in it. */
export type Membership = NonNullable<Me['organizations']>[number];

export function useMeQuery(): UseQueryResult<Me> {
  return useQuery({ queryKey: ['me'], queryFn: () => fetchData<Me>('GET /v1/me'), refetchOnWindowFocus: 'always' });
}

export const isAdmin = (me: Me): boolean => me.scopes.includes('admin');

import { type UseInfiniteQueryResult, useInfiniteQuery } from '@tanstack/react-query';
import { fetchJson, type ListPage, type QueryParameters } from './client.ts';

export type PagedList<Item> = UseInfiniteQueryResult<Item[]>;

/** Reads a list one page at a time. With `refreshMs`, the list is polled until a second page is loaded. */
export function usePagedList<Item>(
  subject: string,
  route: string,
  query: QueryParameters,
  refreshMs?: number,
): PagedList<Item> {
  return useInfiniteQuery({
    queryKey: [subject, route, query],
    queryFn: ({ pageParam, signal }) =>
      fetchJson<ListPage<Item>>(route, { query: { ...query, cursor: pageParam }, signal }),
    initialPageParam: '',
    getNextPageParam: ({ pagination }) => pagination.next_cursor,
    select: ({ pages }) => pages.flatMap(({ data }) => data),
    staleTime: 0,
    refetchInterval: ({ state }) => (state.data?.pages.length === 1 && refreshMs) || false,
  });
}

import { MutationCache, QueryCache, QueryClient } from '@tanstack/react-query';
import { hasStatus } from './client.ts';

/** A 401 or 403 may mean that the session has ended or the role has changed, so `GET /v1/me` is read again. */
function recheckCaller(error: Error): void {
  if (hasStatus(error, 401) || hasStatus(error, 403)) void refresh('me');
}

export const queryClient: QueryClient = new QueryClient({
  queryCache: new QueryCache({ onError: (error, { queryKey }) => queryKey[0] !== 'me' && recheckCaller(error) }),
  mutationCache: new MutationCache({ onError: recheckCaller }),
  defaultOptions: {
    queries: {
      staleTime: 15_000,
      networkMode: 'always',
      retry: (failures, error) => failures < 1 && (hasStatus(error, 0) || hasStatus(error, 503)),
    },
    // A write that waited for the network would happen when no one is looking, so it fails at once. A `gcTime` of 0
    // keeps new secrets out of the cache.
    mutations: { networkMode: 'always', gcTime: 0 },
  },
});

/** Refetches every query whose key starts with one of `subjects`. */
export async function refresh(...subjects: string[]): Promise<void> {
  await queryClient.invalidateQueries({ predicate: ({ queryKey }) => subjects.includes(String(queryKey[0])) });
}

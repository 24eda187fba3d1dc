import { keepPreviousData, type UseQueryResult, useQuery } from '@tanstack/react-query';
import { daysAgo } from '../text/time.ts';
import { fetchData } from './client.ts';
import type { Policy } from './policy.ts';
import type { ResponseData } from './responses.ts';

export type Usage = ResponseData<'GET /v1/admin/usage'>;

/** How much of the access log a report is based on. */
export type Coverage = Usage['coverage'];

export function useUsage(days: number): UseQueryResult<Usage> {
  return useQuery({
    queryKey: ['usage', days],
    queryFn: () => fetchData<Usage>('GET /v1/admin/usage', { query: { traffic: 'api', from: daysAgo(days) } }),
    placeholderData: keepPreviousData,
  });
}

/** What a proposed policy would have done to the logged calls. */
export type DryRun = ResponseData<'POST /v1/admin/policy/simulate'>;

/** The calls of one caller to one endpoint, in any of a dry run's lists. */
export type TrafficGroup = DryRun['undetermined_groups' | 'newly_refused' | 'fields_lost' | 'rows_changed'][number];

export function useDryRun(policy: Policy): UseQueryResult<DryRun> {
  return useQuery({
    queryKey: ['dry-run', policy],
    queryFn: ({ signal }) => fetchData<DryRun>('POST /v1/admin/policy/simulate', { body: { policy }, signal }),
    gcTime: 0,
    refetchOnWindowFocus: false,
  });
}

/** The caller in a preview: an existing key, or one that has not been created yet. */
export type PreviewCaller =
  | { readonly key_id: string }
  | { readonly key: { readonly scopes: readonly string[]; readonly profile?: string; readonly owner_id?: string } };

export type Preview = ResponseData<'POST /v1/admin/policy/preview'>;

export function usePreview(request: PreviewCaller & { policy: Policy; endpoint: string }): UseQueryResult<Preview> {
  return useQuery({
    queryKey: ['preview', request],
    queryFn: ({ signal }) =>
      fetchData<Preview>('POST /v1/admin/policy/preview', { body: { ...request, limit: 2 }, signal }),
    placeholderData: keepPreviousData,
    gcTime: 0,
  });
}

export type Advice = ResponseData<'GET /v1/admin/policy/advice'>;

export function useAdvice(policyVersion: number): UseQueryResult<Advice> {
  return useQuery({
    queryKey: ['advice', policyVersion],
    queryFn: () => fetchData<Advice>('GET /v1/admin/policy/advice'),
    staleTime: 0,
    refetchOnWindowFocus: false,
  });
}

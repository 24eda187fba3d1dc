import { type UseQueryResult, useQuery } from '@tanstack/react-query';
import { fetchJson, hasStatus, sendRequest } from './client.ts';
import { queryClient, refresh } from './query-client.ts';
import type { ResponseBody } from './responses.ts';

export type ByName<Value> = Readonly<Record<string, Value>>;
export type Scalar = string | number | boolean | null;

type PolicyResponse = ResponseBody<'GET /v1/admin/policy'>;

/** Roles and scopes are widened to strings, because that is how the catalog and `GET /v1/me` describe them. */
export type Policy = Omit<PolicyResponse['data'], 'allowed_roles' | 'scopes'> & {
  readonly allowed_roles: readonly string[];
  readonly scopes: readonly string[];
};

export type PolicyVersion = Omit<PolicyResponse, 'data'> & { readonly data: Policy };

/** The allow-lists that both a policy and a profile can have. */
export type Sections = Pick<Policy, 'endpoints' | 'schemas' | 'metrics' | 'dimensions'>;
export type EndpointEntry = Policy['endpoints'][string];
export type SchemaEntry = Policy['schemas'][string];

/** A profile narrows the policy. Where it leaves a section out, the policy's own section applies unchanged. */
export type Profile = Policy['profiles'][string];

export interface SavedPolicy extends PolicyVersion {
  readonly etag: string;
}

async function readSavedPolicy(response: Response): Promise<SavedPolicy> {
  // A proxy that compresses the body marks the tag as weak, and If-Match takes only strong ones.
  const etag = (response.headers.get('ETag') ?? '').replace(/^W\//, '');
  return { ...(await response.json()), etag };
}

export function useSavedPolicy(): UseQueryResult<SavedPolicy> {
  return useQuery({
    queryKey: ['policy'],
    queryFn: async () => readSavedPolicy(await sendRequest('GET /v1/admin/policy')),
  });
}

export function fetchPolicyVersion(version: number): Promise<PolicyVersion> {
  return fetchJson(`GET /v1/admin/policy/versions/${version}`);
}

/** Saves `policy` over `base`. If someone has saved since, this fails with 412 and reloads the latest version. */
export async function savePolicy(policy: Policy, base: SavedPolicy): Promise<SavedPolicy> {
  try {
    const response = await sendRequest('PUT /v1/admin/policy', { body: policy, headers: { 'If-Match': base.etag } });
    const saved = await readSavedPolicy(response);
    await queryClient.cancelQueries({ queryKey: ['policy'] });
    queryClient.setQueryData(['policy'], saved);
    void refresh('me', 'history', 'metrics', 'openapi');
    return saved;
  } catch (error) {
    if (hasStatus(error, 412)) await refresh('policy');
    throw error;
  }
}

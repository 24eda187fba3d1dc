import { LRUCache } from 'lru-cache';
import { type ItemKey, Table } from '../aws/dynamodb/table.ts';
import { type Grant, tableGrant } from '../aws/grants.ts';
import { type Cloud, perCloud } from '../aws/settings.ts';
import type { PolicyPointer } from './items.ts';
import { CLOSED_POLICY, type Policy } from './policy.ts';

/** One immutable version of a policy. It takes effect only when the organisation's item points at it. */
export interface PolicyItem {
  /** The policy as JSON text, because the tenant chooses its keys and they may be any string. */
  readonly document: string;
  readonly created_at: string;
  readonly actor_id: string;
  readonly key_id: string | null;
}

export const policyItemKey = (organizationId: string, { id }: PolicyPointer): ItemKey<PolicyItem> => ({
  pk: `POLICY#${organizationId}`,
  sk: id,
});

export const READ_POLICY: Grant = tableGrant('control', ['GetItem'], 'POLICY#*');

export interface PolicyVersion extends Omit<PolicyItem, 'document'> {
  readonly policy: Policy;
}

const versionCache = perCloud(() => new LRUCache<string, PolicyVersion>({ maxSize: 16 * 2 ** 20 }));

/** Loads one version of a policy. Versions never change, so they are cached. */
export async function loadPolicyVersion(
  cloud: Cloud,
  organizationId: string,
  pointer: PolicyPointer,
): Promise<PolicyVersion> {
  const cacheKey = `${organizationId} ${pointer.id}`;
  const cached = versionCache(cloud).get(cacheKey);
  if (cached) return cached;

  const item = await new Table(cloud, 'control').get(policyItemKey(organizationId, pointer));
  if (!item) throw new Error(`Version ${pointer.version} of the policy of ${organizationId} is missing`);
  const { document, ...author } = item.value;
  const version = { ...author, policy: { ...CLOSED_POLICY, ...JSON.parse(document) } };
  versionCache(cloud).set(cacheKey, version, { size: document.length });
  return version;
}

/** Loads the policy at `pointer`. A tenant that has never saved a policy gets `CLOSED_POLICY`. */
export async function loadPolicy(cloud: Cloud, organizationId: string, pointer: PolicyPointer | null): Promise<Policy> {
  return pointer ? (await loadPolicyVersion(cloud, organizationId, pointer)).policy : CLOSED_POLICY;
}

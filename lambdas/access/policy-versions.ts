import { LRUCache } from 'lru-cache';
import { type ItemKey, Table } from '../aws/dynamodb/table.ts';
import { type Grant, tableGrant } from '../aws/grants.ts';
import { type Cloud, perCloud } from '../aws/settings.ts';
import type { PolicyPointer } from './items.ts';
import { CLOSED_POLICY, type Policy } from './policy.ts';

/** One immutable version. It counts only once the organisation has pointed at it. */
export interface PolicyItem {
  /** JSON text, since a policy's keys are the tenant's and may be anything. */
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

export async function loadPolicyVersion(
  cloud: Cloud,
  organizationId: string,
  at: PolicyPointer,
): Promise<PolicyVersion> {
  const cacheKey = `${organizationId} ${at.id}`;
  const cached = versionCache(cloud).get(cacheKey);
  if (cached) return cached;

  const item = await new Table(cloud, 'control').get(policyItemKey(organizationId, at));
  if (!item) throw new Error(`Version ${at.version} of the policy of ${organizationId} is missing`);
  const { document, ...author } = item.value;
  const version = { ...author, policy: { ...CLOSED_POLICY, ...JSON.parse(document) } };
  versionCache(cloud).set(cacheKey, version, { size: document.length });
  return version;
}

export async function loadPolicy(cloud: Cloud, organizationId: string, at: PolicyPointer | null): Promise<Policy> {
  return at ? (await loadPolicyVersion(cloud, organizationId, at)).policy : CLOSED_POLICY;
}

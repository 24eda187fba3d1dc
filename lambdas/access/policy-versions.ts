import { LRUCache } from 'lru-cache';
import { type ItemKey, Table } from '../aws/dynamodb/table.ts';
import { type Grant, tableGrant } from '../aws/grants.ts';
import { type Cloud, perCloud } from '../aws/settings.ts';
import deployedNameHistory from './deployed-name-history.ts';
import type { PolicyPointer } from './items.ts';
import type { NameHistory } from './name-changes.ts';
import { CLOSED_POLICY, type Policy } from './policy.ts';
import { translatePolicy } from './policy-translation.ts';

/** One immutable version of a policy. It takes effect only when the organisation's item points at it. */
export interface PolicyItem {
  /** The policy as JSON text, because the tenant chooses its keys and they may be any string. */
  readonly document: string;
  readonly created_at: string;
  readonly actor_id: string;
  readonly key_id: string | null;
  /** The project's renames and drops when the policy was saved, as JSON text. It is left out if there were none. */
  readonly name_history?: string;
  /** A policy with a name history is in format 2, so that a release which cannot translate it refuses it. */
  readonly format?: 2;
}

type PolicyDocument = Pick<PolicyItem, 'document' | 'name_history' | 'format'>;

export type PolicyAuthorship = Omit<PolicyItem, keyof PolicyDocument>;

/** Returns the attributes that store a policy which uses the deployed names. */
export function toPolicyDocument(policy: Policy): PolicyDocument {
  const document = JSON.stringify(policy);
  if (Object.keys(deployedNameHistory).length === 0) return { document };
  return { document, name_history: JSON.stringify(deployedNameHistory), format: 2 };
}

export const policyItemKey = (organizationId: string, { id }: PolicyPointer): ItemKey<PolicyItem> => ({
  pk: `POLICY#${organizationId}`,
  sk: id,
});

export const READ_POLICY: Grant = tableGrant('control', ['GetItem'], 'POLICY#*');

export interface PolicyVersion extends PolicyAuthorship {
  readonly policy: Policy;
}

const versionCache = perCloud(() => new LRUCache<string, PolicyVersion>({ maxSize: 16 * 2 ** 20 }));

/** Loads one version of a policy, under the deployed names. Versions never change, so they are cached. */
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
  const { document, name_history = '{}', format: _, ...author } = item.value;
  const savedPolicy: Policy = { ...CLOSED_POLICY, ...JSON.parse(document) };
  const savedHistory: NameHistory = JSON.parse(name_history);
  const version = { ...author, policy: translatePolicy(savedPolicy, savedHistory, deployedNameHistory) };
  versionCache(cloud).set(cacheKey, version, { size: document.length });
  return version;
}

/** Loads the policy at `pointer`. A tenant that has never saved a policy gets `CLOSED_POLICY`. */
export async function loadPolicy(cloud: Cloud, organizationId: string, pointer: PolicyPointer | null): Promise<Policy> {
  return pointer ? (await loadPolicyVersion(cloud, organizationId, pointer)).policy : CLOSED_POLICY;
}

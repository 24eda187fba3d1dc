import { type ItemKey, Table } from '../aws/dynamodb/table.ts';
import { type Grant, tableGrant } from '../aws/grants.ts';
import type { Cloud } from '../aws/settings.ts';
import { mapConcurrently, retryOnConflict, TRY_AGAIN } from '../base/concurrency.ts';
import { notFound } from '../base/errors.ts';
import { requireMatch } from '../base/etag.ts';
import { newOrderedId } from '../base/ids.ts';
import { jsonBytes } from '../base/json.ts';
import { fillPage, type Page, type PageRequest } from '../base/page.ts';
import { organizationItemKey, type PolicyPointer } from './items.ts';
import type { Policy } from './policy.ts';
import { diffPolicies, type PolicyChange } from './policy-changes.ts';
import {
  loadPolicy,
  loadPolicyVersion,
  type PolicyAuthorship,
  policyItemKey,
  READ_POLICY,
  toPolicyDocument,
} from './policy-versions.ts';

export interface VersionedPolicy {
  /** The version is 0 until the tenant saves its first policy. */
  readonly version: number;
  readonly policy: Policy;
}

export interface PolicyHistoryEntry extends PolicyAuthorship {
  readonly version: number;
  readonly changes: readonly PolicyChange[];
}

export const POLICY_STORE_GRANTS: readonly Grant[] = [
  READ_POLICY,
  tableGrant('control', ['GetItem', 'PutItem'], 'ORG#*', 'POLICY#*', 'HISTORY#*'),
];

/** How many versions the history loads at once. */
const HISTORY_BATCH_SIZE = 8;

export const policyEtag = (version: number): string => `"${version}"`;

/**
 * The part of `AuthContext` that the store needs. It is this narrow so that the operator, who has no key, can supply
 * it.
 */
interface PolicyStoreContext {
  readonly caller: {
    readonly organization: { readonly id: string };
    readonly member: { readonly id: string };
    readonly credential: { readonly id: string | null };
  };
  readonly policy: PolicyPointer | null;
}

/** Stores one tenant's policy and its history. */
export class PolicyStore {
  readonly #table: Table;
  readonly #organizationId: string;

  constructor(
    private readonly cloud: Cloud,
    private readonly context: PolicyStoreContext,
  ) {
    this.#table = new Table(cloud, 'control');
    this.#organizationId = context.caller.organization.id;
  }

  current(): Promise<VersionedPolicy> {
    return this.version(this.context.policy?.version ?? 0);
  }

  async version(version: number): Promise<VersionedPolicy> {
    const pointer = version === 0 ? null : await this.#findPointer(version);
    return { version, policy: await loadPolicy(this.cloud, this.#organizationId, pointer) };
  }

  /**
   * Saves a new version. The only step that commits is moving the organisation's policy pointer. The outgoing version
   * is added to the history before that, so the history has every version that was ever in force, and none that lost a
   * race.
   */
  async save(policy: Policy, ifMatch: string | undefined): Promise<VersionedPolicy> {
    const { member, credential } = this.context.caller;
    const id = newOrderedId();
    return retryOnConflict(async () => {
      const tenant = await this.#table.get(organizationItemKey(this.#organizationId));
      if (!tenant) throw notFound('organisation');
      const previous = tenant.value.policy;
      requireMatch(ifMatch, policyEtag(previous?.version ?? 0));

      const pointer = { id, version: (previous?.version ?? 0) + 1 };
      await Promise.all([
        previous && this.#table.put(this.#historyItemKey(previous.version), previous),
        this.#table.put(policyItemKey(this.#organizationId, pointer), {
          ...toPolicyDocument(policy),
          created_at: new Date().toISOString(),
          actor_id: member.id,
          key_id: credential.id,
        }),
      ]);
      const saved = await this.#table.replaceOnce(tenant, { ...tenant.value, policy: pointer });
      return saved ? { version: pointer.version, policy } : TRY_AGAIN;
    });
  }

  /** Lists the versions with their changes, newest first. */
  history({ limit, after }: PageRequest): Promise<Page<PolicyHistoryEntry>> {
    const newest = after === undefined ? (this.context.policy?.version ?? 0) : Number(after) - 1;
    return fillPage(this.#entriesFrom(newest), {
      limit,
      getPosition: ({ version }) => String(version),
      measureBytes: jsonBytes,
    });
  }

  async *#entriesFrom(newest: number): AsyncGenerator<PolicyHistoryEntry> {
    for (let batchStart = newest; batchStart > 0; batchStart -= HISTORY_BATCH_SIZE) {
      const versions = Array.from(
        { length: Math.min(HISTORY_BATCH_SIZE, batchStart) },
        (_, index) => batchStart - index,
      );
      yield* await mapConcurrently(versions, HISTORY_BATCH_SIZE, async (version) => {
        const pointer = await this.#findPointer(version);
        const { policy, ...author } = await loadPolicyVersion(this.cloud, this.#organizationId, pointer);
        const previous = await this.version(version - 1);
        return { version, ...author, changes: diffPolicies(previous.policy, policy) };
      });
    }
  }

  async #findPointer(version: number): Promise<PolicyPointer> {
    if (version === this.context.policy?.version) return this.context.policy;
    const entry = await this.#table.get(this.#historyItemKey(version));
    if (!entry) throw notFound('version of the policy');
    return entry.value;
  }

  #historyItemKey(version: number): ItemKey<PolicyPointer> {
    return { pk: `HISTORY#${this.#organizationId}`, sk: String(version).padStart(10, '0') };
  }
}

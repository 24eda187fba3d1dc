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
import { loadPolicy, loadPolicyVersion, type PolicyItem, policyItemKey, READ_POLICY } from './policy-versions.ts';

export interface VersionedPolicy {
  /** 0 until the first one is saved. */
  readonly version: number;
  readonly policy: Policy;
}

export interface PolicyHistoryEntry extends Omit<PolicyItem, 'document'> {
  readonly version: number;
  readonly changes: readonly PolicyChange[];
}

export const POLICY_STORE_GRANTS: readonly Grant[] = [
  READ_POLICY,
  tableGrant('control', ['GetItem', 'PutItem'], 'ORG#*', 'POLICY#*', 'HISTORY#*'),
];

export const policyEtag = (version: number): string => `"${version}"`;

/** What the store needs of the authorizer's findings. The operator has no member or credential to give. */
interface PolicyStoreContext {
  readonly caller: {
    readonly organization: { readonly id: string };
    readonly member: { readonly id: string };
    readonly credential: { readonly id: string | null };
  };
  readonly policy: PolicyPointer | null;
}

/** One tenant's policy and its history. */
export class PolicyStore {
  readonly #table: Table;
  readonly #organizationId: string;

  constructor(
    private readonly cloud: Cloud,
    private readonly findings: PolicyStoreContext,
  ) {
    this.#table = new Table(cloud, 'control');
    this.#organizationId = findings.caller.organization.id;
  }

  current(): Promise<VersionedPolicy> {
    return this.version(this.findings.policy?.version ?? 0);
  }

  async version(version: number): Promise<VersionedPolicy> {
    const pointer = version === 0 ? null : await this.#pointerTo(version);
    return { version, policy: await loadPolicy(this.cloud, this.#organizationId, pointer) };
  }

  /**
   * Moving the organisation's pointer is the one step that commits. The version that it leaves is entered in the
   * history first, so the history holds every version that was ever in force, and no attempt that lost a race.
   */
  async save(policy: Policy, ifMatch: string | undefined): Promise<VersionedPolicy> {
    const { member, credential } = this.findings.caller;
    const id = newOrderedId();
    return retryOnConflict(async () => {
      const tenant = await this.#table.get(organizationItemKey(this.#organizationId));
      if (!tenant) throw notFound('organisation');
      const previous = tenant.value.policy;
      requireMatch(ifMatch, policyEtag(previous?.version ?? 0));

      const pointer = { id, version: (previous?.version ?? 0) + 1 };
      await Promise.all([
        previous && this.#table.put(this.#historyAt(previous.version), previous),
        this.#table.put(policyItemKey(this.#organizationId, pointer), {
          document: JSON.stringify(policy),
          created_at: new Date().toISOString(),
          actor_id: member.id,
          key_id: credential.id,
        }),
      ]);
      const saved = await this.#table.replaceOnce(tenant, { ...tenant.value, policy: pointer });
      return saved ? { version: pointer.version, policy } : TRY_AGAIN;
    });
  }

  /** Newest first. */
  history({ limit, after }: PageRequest): Promise<Page<PolicyHistoryEntry>> {
    const newest = after === undefined ? (this.findings.policy?.version ?? 0) : Number(after) - 1;
    return fillPage(this.#entriesFrom(newest), {
      limit,
      getPosition: ({ version }) => String(version),
      measureBytes: jsonBytes,
    });
  }

  async *#entriesFrom(newest: number): AsyncGenerator<PolicyHistoryEntry> {
    const WIDTH = 8;
    for (let top = newest; top > 0; top -= WIDTH) {
      const versions = Array.from({ length: Math.min(WIDTH, top) }, (_, index) => top - index);
      yield* await mapConcurrently(versions, WIDTH, async (version) => {
        const { policy, ...author } = await loadPolicyVersion(
          this.cloud,
          this.#organizationId,
          await this.#pointerTo(version),
        );
        return { version, ...author, changes: diffPolicies((await this.version(version - 1)).policy, policy) };
      });
    }
  }

  async #pointerTo(version: number): Promise<PolicyPointer> {
    if (version === this.findings.policy?.version) return this.findings.policy;
    const entry = await this.#table.get(this.#historyAt(version));
    if (!entry) throw notFound('version of the policy');
    return entry.value;
  }

  #historyAt(version: number): ItemKey<PolicyPointer> {
    return { pk: `HISTORY#${this.#organizationId}`, sk: String(version).padStart(10, '0') };
  }
}

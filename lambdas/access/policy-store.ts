import { type Key, Table } from '../aws/dynamodb/table.ts';
import { type Grant, onTable } from '../aws/grants.ts';
import type { Cloud } from '../aws/settings.ts';
import { mapConcurrently, TRY_AGAIN, untilSettled } from '../base/concurrency.ts';
import { notFound } from '../base/errors.ts';
import { requireMatch } from '../base/etag.ts';
import { orderedId } from '../base/ids.ts';
import { jsonBytes } from '../base/json.ts';
import { fillPage, type Page, type PageRequest } from '../base/page.ts';
import { organizationAt, type PolicyPointer } from './items.ts';
import type { Policy } from './policy.ts';
import { type PolicyChange, policyChanges } from './policy-changes.ts';
import { loadPolicy, loadVersion, type PolicyItem, policyAt, READ_POLICY } from './policy-versions.ts';

export interface NumberedPolicy {
  /** 0 until the first one is saved. */
  readonly version: number;
  readonly policy: Policy;
}

export interface HistoryEntry extends Omit<PolicyItem, 'document'> {
  readonly version: number;
  readonly changes: readonly PolicyChange[];
}

export const POLICY_STORE_GRANTS: readonly Grant[] = [
  READ_POLICY,
  onTable('control', ['GetItem', 'PutItem'], 'ORG#*', 'POLICY#*', 'HISTORY#*'),
];

export const policyEtag = (version: number): string => `"${version}"`;

/** What the store needs of the authorizer's findings. The operator has no member or credential to give. */
interface Author {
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
    private readonly findings: Author,
  ) {
    this.#table = new Table(cloud, 'control');
    this.#organizationId = findings.caller.organization.id;
  }

  current(): Promise<NumberedPolicy> {
    return this.version(this.findings.policy?.version ?? 0);
  }

  async version(version: number): Promise<NumberedPolicy> {
    const pointer = version === 0 ? null : await this.#pointerTo(version);
    return { version, policy: await loadPolicy(this.cloud, this.#organizationId, pointer) };
  }

  /**
   * Moving the organisation's pointer is the one step that commits. The version that it leaves is entered in the
   * history first, so the history holds every version that was ever in force, and no attempt that lost a race.
   */
  async save(policy: Policy, ifMatch: string | undefined): Promise<NumberedPolicy> {
    const { member, credential } = this.findings.caller;
    const id = orderedId();
    return untilSettled(async () => {
      const tenant = await this.#table.get(organizationAt(this.#organizationId));
      if (!tenant) throw notFound('organisation');
      const previous = tenant.value.policy;
      requireMatch(ifMatch, policyEtag(previous?.version ?? 0));

      const pointer = { id, version: (previous?.version ?? 0) + 1 };
      await Promise.all([
        previous && this.#table.put(this.#historyAt(previous.version), previous),
        this.#table.put(policyAt(this.#organizationId, pointer), {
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
  history({ limit, after }: PageRequest): Promise<Page<HistoryEntry>> {
    const newest = after === undefined ? (this.findings.policy?.version ?? 0) : Number(after) - 1;
    return fillPage(this.#entriesFrom(newest), {
      limit,
      positionOf: ({ version }) => String(version),
      bytesOf: jsonBytes,
    });
  }

  async *#entriesFrom(newest: number): AsyncGenerator<HistoryEntry> {
    const WIDTH = 8;
    for (let top = newest; top > 0; top -= WIDTH) {
      const versions = Array.from({ length: Math.min(WIDTH, top) }, (_, index) => top - index);
      yield* await mapConcurrently(versions, WIDTH, async (version) => {
        const { policy, ...author } = await loadVersion(
          this.cloud,
          this.#organizationId,
          await this.#pointerTo(version),
        );
        return { version, ...author, changes: policyChanges((await this.version(version - 1)).policy, policy) };
      });
    }
  }

  async #pointerTo(version: number): Promise<PolicyPointer> {
    if (version === this.findings.policy?.version) return this.findings.policy;
    const entry = await this.#table.get(this.#historyAt(version));
    if (!entry) throw notFound('version of the policy');
    return entry.value;
  }

  #historyAt(version: number): Key<PolicyPointer> {
    return { pk: `HISTORY#${this.#organizationId}`, sk: String(version).padStart(10, '0') };
  }
}

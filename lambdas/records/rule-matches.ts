// A record that leaves a caller's row rules is a `delete` in that caller's feed, and no other caller may hear of it. So
// the feed must know who could see the record before each change. It keeps no old values for that, not even as hashes.
// A write tests the record against every row rule in the policy, and keeps only the names of those that it met.
import { Access } from '../access/access.ts';
import type { PolicyPointer } from '../access/items.ts';
import type { Policy } from '../access/policy.ts';
import { loadPolicy } from '../access/policy-versions.ts';
import { listRecordConditions, meetsCondition, type RecordCondition } from '../access/record-rules.ts';
import type { Schema } from '../access/schema.ts';
import type { Cloud } from '../aws/settings.ts';
import { sha256 } from '../base/ids.ts';
import type { JsonObject } from '../base/json.ts';

/** Which row rules one state of a record met. */
export interface RuleMatches {
  /** The version of the policy whose rules were tested. */
  readonly policy: PolicyPointer | null;
  /** The names of the conditions that the record met, from `nameCondition`. */
  readonly met: readonly string[];
}

/** A rule may list thousands of values, so they are digested once for each cached policy. */
const valueDigests = new WeakMap<RecordCondition['allowed'], string>();

/** Names a condition by its meaning, so that the name is the same in every profile and version that has it. */
export function nameCondition({ field, allowed }: RecordCondition): string {
  const digest = valueDigests.get(allowed) ?? sha256(JSON.stringify([...allowed].sort()));
  valueDigests.set(allowed, digest);
  return sha256(`${field} ${digest}`).slice(0, 16);
}

/** Lists the conditions that any profile of a policy has on a schema's records. */
export function listPolicyConditions(schema: Schema, policy: Policy): RecordCondition[] {
  return Object.keys(policy.profiles).flatMap((profile) => {
    const access = new Access(policy, { member: { profile }, credential: { profile: null }, scopes: [] });
    return listRecordConditions(schema, access);
  });
}

/** Names those of the conditions that a record meets. */
export function nameMetConditions(
  schema: Schema,
  conditions: readonly RecordCondition[],
  record: JsonObject,
): string[] {
  const met = conditions.filter((condition) => meetsCondition(schema, record, condition));
  return [...new Set(met.map(nameCondition))];
}

/** Answers whether one caller could see a record in a state that it has since left. */
export class PastVisibility {
  /** The names of the conditions that a record must all meet for this caller. */
  readonly #required: readonly string[];
  readonly #testedByPolicy = new Map<string | undefined, ReadonlySet<string>>();

  constructor(
    private readonly cloud: Cloud,
    private readonly organizationId: string,
    private readonly schema: Schema,
    access: Access,
  ) {
    this.#required = listRecordConditions(schema, access).map(nameCondition);
  }

  /** Returns undefined if the answer depends on a condition that the policy did not have at the time. */
  async wasVisible(states: readonly RuleMatches[]): Promise<boolean | undefined> {
    if (states.some(({ met }) => this.#required.every((name) => met.includes(name)))) return true;
    for (const { policy, met } of states) {
      const tested = await this.#loadTestedConditions(policy);
      const failedOne = this.#required.some((name) => tested.has(name) && !met.includes(name));
      if (!failedOne) return undefined;
    }
    return false;
  }

  async #loadTestedConditions(pointer: PolicyPointer | null): Promise<ReadonlySet<string>> {
    const known = this.#testedByPolicy.get(pointer?.id);
    if (known) return known;
    const policy = await loadPolicy(this.cloud, this.organizationId, pointer);
    const tested = new Set(listPolicyConditions(this.schema, policy).map(nameCondition));
    this.#testedByPolicy.set(pointer?.id, tested);
    return tested;
  }
}

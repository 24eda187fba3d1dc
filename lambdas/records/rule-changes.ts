// For a webhook destination with row rules, a record is created when it enters them, and deleted when it leaves them.
// So each pending event says which rules the record met before and after, in the terms that the change feed uses.
import { Access } from '../access/access.ts';
import type { PolicyPointer } from '../access/items.ts';
import type { Policy } from '../access/policy.ts';
import { listRecordConditions, type RecordCondition } from '../access/record-rules.ts';
import type { Schema } from '../access/schema.ts';
import type { JsonObject } from '../base/json.ts';
import type { PendingEvent, RuleChange } from './pending-events.ts';
import { listPolicyConditions, nameCondition, nameMetConditions } from './rule-matches.ts';

/** Tests the records of one request or job against the row rules of the policy in force. */
export class RuleTracker {
  private constructor(
    private readonly schema: Schema,
    private readonly pointer: PolicyPointer | null,
    private readonly conditions: readonly RecordCondition[],
  ) {}

  /** Returns undefined if no profile has a rule on the schema, because every destination then sees every record. */
  static create(schema: Schema, policy: Policy, pointer: PolicyPointer | null): RuleTracker | undefined {
    const conditions = listPolicyConditions(schema, policy);
    return conditions.length > 0 ? new RuleTracker(schema, pointer, conditions) : undefined;
  }

  /** A create has no record `before`, and a delete has none `after`. */
  describe(before: JsonObject | undefined, after: JsonObject | undefined): RuleChange {
    const nameMet = (record: JsonObject | undefined): string[] =>
      record ? nameMetConditions(this.schema, this.conditions, record) : [];
    return { policy: this.pointer, before: nameMet(before), after: nameMet(after) };
  }
}

/**
 * Says what kind of event a change is for one profile, or returns undefined if the record was outside its rules both
 * before and after. `policy` is the version that `change` names.
 */
export function findKindForProfile(
  kind: PendingEvent['kind'],
  change: RuleChange,
  { schema, policy, profile }: { readonly schema: Schema; readonly policy: Policy; readonly profile: string },
): PendingEvent['kind'] | undefined {
  const access = new Access(policy, { member: { profile: null }, credential: { profile }, scopes: [] });
  const required = listRecordConditions(schema, access).map(nameCondition);
  const wasVisible = kind !== 'created' && required.every((name) => change.before.includes(name));
  const isVisible = kind !== 'deleted' && required.every((name) => change.after.includes(name));
  if (isVisible) return wasVisible ? 'updated' : 'created';
  return wasVisible ? 'deleted' : undefined;
}

import model from 'sluicegate:model';
import type { Policy } from '../../../access/policy.ts';
import { tooLarge } from '../../../base/errors.ts';
import { jsonBytes } from '../../../base/json.ts';
import { invalidInput } from '../../../base/validation.ts';
import { findInvalidRowValues } from '../../../compiler/query/row-values.ts';
import { toPolicyView } from './policy-view.ts';

export const MAX_POLICY_BYTES: number = 300 * 1024;

/** For a body that holds a policy among other things. */
export const MAX_DRAFT_BODY_BYTES: number = MAX_POLICY_BYTES + 4 * 1024;

const pruned = (policy: Policy) => toPolicyView({ version: 0, policy });

/**
 * Throws unless `policy` may be saved. `under` is where it stands in the body, such as `policy.`.
 *
 * A row rule that has gone stale is still in the policy that an admin reads, so it may be sent back. The current policy
 * is read only to see that, so that one which cannot be read can still be replaced.
 */
export async function checkDraft(policy: Policy, current: () => Promise<Policy>, under = ''): Promise<void> {
  if (jsonBytes(policy) > MAX_POLICY_BYTES) throw tooLarge('The policy, with its defaults,', MAX_POLICY_BYTES);
  const { stale } = pruned(policy);
  const kept = stale.length === 0 ? [] : pruned(pruned(await current()).data).stale;
  const unknown = stale.filter(({ path, name }) => !kept.some((rule) => rule.path === path && rule.name === name));
  const pointed = unknown.map((each) => ({ ...each, message: `${each.message} (see GET /v1/admin/catalog)` }));
  const problems = [...pointed, ...findInvalidRowValues(model, policy)];
  if (problems.length > 0) throw invalidInput(problems.map((problem) => ({ ...problem, path: under + problem.path })));
}

import catalog from 'sluicegate:catalog';
import model from 'sluicegate:model';
import type { Policy } from '../../../access/policy.ts';
import { findInvalidRecordValues } from '../../../access/record-rule-values.ts';
import { tooLarge } from '../../../base/errors.ts';
import { jsonBytes, mapValues } from '../../../base/json.ts';
import { type InputProblem, invalidInput } from '../../../base/validation.ts';
import { findInvalidRowValues } from '../../../compiler/query/row-values.ts';
import { toPolicyView } from './policy-view.ts';

export const MAX_POLICY_BYTES: number = 300 * 1024;

/** The size limit of a body that holds a policy and a few other values. */
export const MAX_DRAFT_BODY_BYTES: number = MAX_POLICY_BYTES + 4 * 1024;

const pruneStale = (policy: Policy) => toPolicyView({ version: 0, policy });

/** Pruning keeps stale row rules, so they are the entries that are still stale after a policy has been pruned once. */
const listKeptStaleRules = (policy: Policy) => pruneStale(pruneStale(policy).data).stale;

/** A value that a deployment has made invalid is stale too, so only those that the draft adds are refused. */
async function findNewRecordValueProblems(policy: Policy, loadCurrent: () => Promise<Policy>): Promise<InputProblem[]> {
  const types = mapValues(catalog.schemas, ({ ruleFields }) => ruleFields);
  const problems = findInvalidRecordValues(types, policy);
  const kept = problems.length === 0 ? [] : findInvalidRecordValues(types, await loadCurrent());
  const keptTexts = new Set(kept.map(({ path, message }) => `${path} ${message}`));
  return problems.filter(({ path, message }) => !keptTexts.has(`${path} ${message}`));
}

/**
 * Throws unless `policy` may be saved. `pathPrefix` says where the policy is in the request's body, such as `policy.`.
 *
 * A stale row rule stays in the policy that an admin reads, so the admin may send it back. The current policy is
 * loaded only when the draft has stale entries, so that a stored policy which cannot be read can still be replaced.
 */
export async function checkDraft(policy: Policy, loadCurrent: () => Promise<Policy>, pathPrefix = ''): Promise<void> {
  if (jsonBytes(policy) > MAX_POLICY_BYTES) throw tooLarge('The policy, with its defaults,', MAX_POLICY_BYTES);
  const { stale } = pruneStale(policy);
  const keptRules = stale.length === 0 ? [] : listKeptStaleRules(await loadCurrent());
  const unknown = stale.filter(({ path, name }) => !keptRules.some((rule) => rule.path === path && rule.name === name));
  const unknownNameProblems = unknown.map((entry) => ({
    ...entry,
    message: `${entry.message} (see GET /v1/admin/catalog)`,
  }));
  const problems = [
    ...unknownNameProblems,
    ...findInvalidRowValues(model, policy),
    ...(await findNewRecordValueProblems(policy, loadCurrent)),
  ];
  if (problems.length > 0) {
    throw invalidInput(problems.map((problem) => ({ ...problem, path: pathPrefix + problem.path })));
  }
}

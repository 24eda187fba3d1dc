import catalog from 'sluicegate:catalog';
import model from 'sluicegate:model';
import * as z from 'zod';
import type { Policy } from '../../../access/policy.ts';
import { policyInput } from '../../../access/policy-input.ts';
import { pruneUnknownNames, type UnknownName } from '../../../access/policy-names.ts';
import { POLICY_STORE_GRANTS, PolicyStore, type VersionedPolicy } from '../../../access/policy-store.ts';
import type { Binding } from '../../../pipeline/binding.ts';
import { listPolicyNames } from '../../../pipeline/catalog.ts';

export interface PolicyView {
  readonly data: Policy;
  readonly version: number;
  /** Entries that name something which a later deployment removed. They allow nothing. */
  readonly stale: readonly UnknownName[];
}

export const policyView: z.ZodType<PolicyView> = z.object({
  data: policyInput,
  version: z.int(),
  stale: z.array(z.object({ path: z.string(), name: z.string(), message: z.string() })),
});

export function toPolicyView({ version, policy }: VersionedPolicy): PolicyView {
  const { policy: data, unknown: stale } = pruneUnknownNames(policy, listPolicyNames(catalog, model));
  return { data, version, stale };
}

export const policyStore: Binding<PolicyStore> = {
  grants: POLICY_STORE_GRANTS,
  bind: (context) => new PolicyStore(context.cloud, context),
};

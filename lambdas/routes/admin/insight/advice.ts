import model from 'sluicegate:model';
import project from 'sluicegate:project';
import * as z from 'zod';
import { READ_LAST_USE, readLastUsedTimes } from '../../../access/last-used.ts';
import { policyInput } from '../../../access/policy-input.ts';
import { READ_POLICY } from '../../../access/policy-versions.ts';
import { MAX_ENDPOINT_SECONDS } from '../../../base/time-limits.ts';
import { adviseOnPolicy, type PolicyAdvice } from '../../../insight/advice/advice.ts';
import type { KeyActivity } from '../../../insight/advice/key-advice.ts';
import type { Binding } from '../../../pipeline/binding.ts';
import { defineEndpoint, type Endpoint } from '../../../pipeline/endpoint.ts';
import { itemOutput } from '../../../pipeline/plain-outputs.ts';
import { type PolicyView, toPolicyView } from '../policy/policy-view.ts';
import { timestampInput } from '../timestamp-input.ts';
import { replay, traffic } from './bindings.ts';
import { coverageSchema, nameList } from './response-schemas.ts';

const DEFAULT_SPAN_DAYS = 30;

const keyFields = { key_id: z.string(), name: z.string() };

const advice: z.ZodType<PolicyAdvice & { readonly policy_version: number }> = z.object({
  coverage: coverageSchema,
  policy_version: z.int().describe('The version that was tightened, for If-Match'),
  requests: z.int(),
  undetermined: z.int(),
  already_refused: z.int(),
  unused_endpoints: nameList,
  unused_scopes: nameList,
  unused_roles: nameList,
  unused_metrics: nameList,
  unused_dimensions: nameList,
  unused_fields: z.array(z.object({ schema: z.string(), fields: nameList, writable: nameList })),
  dormant_keys: z.array(
    z.object({
      ...keyFields,
      prefix: z.string(),
      owner_id: z.string(),
      created_at: z.string(),
      last_used_at: z.string().nullable(),
    }),
  ),
  unused_key_scopes: z.array(z.object({ ...keyFields, scopes: nameList })),
  policy: policyInput,
});

/** The policy in force, without its stale entries, since a PUT of the advice would refuse those. */
const currentPolicy: Binding<PolicyView> = {
  grants: [READ_POLICY],
  bind: async ({ policy, loadAccess }) =>
    toPolicyView({ version: policy?.version ?? 0, policy: (await loadAccess()).policy }),
};

const lastUseReader: Binding<KeyActivity['readLastUses']> = {
  grants: [READ_LAST_USE],
  bind:
    ({ cloud }) =>
    (keyIds) =>
      readLastUsedTimes(cloud, keyIds),
};

export const getAdvice: Endpoint = defineEndpoint({
  route: 'GET /v1/admin/policy/advice',
  summary: 'List what the logged requests did not use, and propose the tightest policy that they allow',
  query: z.object({
    from: timestampInput.optional().describe('Included. By default 30 days before the end.'),
    to: timestampInput.optional().describe('Not included. By default now.'),
  }),
  output: itemOutput(advice),
  timeoutSeconds: MAX_ENDPOINT_SECONDS,
  uses: { traffic, replay, currentPolicy, readLastUses: lastUseReader },
  async handler({ traffic, replay, currentPolicy, readLastUses, caller, query }) {
    const context = { traffic, replay, readLastUses, project, model, admin: caller };
    const proposal = await adviseOnPolicy(context, currentPolicy.data, traffic.resolveSpan(query, DEFAULT_SPAN_DAYS));
    return { ...proposal, policy_version: currentPolicy.version };
  },
});

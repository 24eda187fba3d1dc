import * as z from 'zod';
import type { PolicyHistoryEntry } from '../../../access/policy-store.ts';
import { defineEndpoint, type Endpoint } from '../../../pipeline/endpoint.ts';
import { pageOutput } from '../../../pipeline/plain-outputs.ts';
import { policyStore } from './policy-view.ts';

const entry: z.ZodType<PolicyHistoryEntry> = z.object({
  version: z.int(),
  created_at: z.string(),
  actor_id: z.string(),
  key_id: z.string().nullable(),
  changes: z.array(
    z.union([
      z.object({ path: z.string(), added: z.array(z.unknown()), removed: z.array(z.unknown()) }),
      z.object({ path: z.string(), from: z.unknown(), to: z.unknown() }),
    ]),
  ),
});

export const listPolicyVersions: Endpoint = defineEndpoint({
  route: 'GET /v1/admin/policy/versions',
  summary: 'List who changed what in the policy, and when, newest first',
  output: pageOutput(entry),
  uses: { policies: policyStore },
  handler: ({ policies, page }) => policies.history(page),
});

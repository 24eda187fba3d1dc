import * as z from 'zod';
import { policyInput } from '../../../access/policy-input.ts';
import { MAX_ENDPOINT_SECONDS } from '../../../base/time-limits.ts';
import { dryRunPolicy } from '../../../insight/replay/dry-run.ts';
import type { RequestTally } from '../../../insight/replay/tally.ts';
import { UNDETERMINED_REASONS } from '../../../insight/replay/verdict.ts';
import { callerAccess } from '../../../pipeline/binding.ts';
import { jsonBody } from '../../../pipeline/bodies.ts';
import { defineEndpoint, type Endpoint } from '../../../pipeline/endpoint.ts';
import { itemOutput } from '../../../pipeline/plain-outputs.ts';
import { checkDraft, MAX_DRAFT_BODY_BYTES } from '../policy/draft.ts';
import { timestampInput } from '../timestamp-input.ts';
import { replay, traffic } from './bindings.ts';
import { callerFields, coverageSchema, nameList } from './response-schemas.ts';

const input = z.strictObject({
  policy: policyInput,
  from: timestampInput.optional().describe('Included. By default 7 days before the end.'),
  to: timestampInput.optional().describe('Not included. By default now.'),
});

const group = z.object({
  ...callerFields,
  endpoint: z.string(),
  count: z.int(),
  last_at: z.string(),
  request_ids: nameList,
});

const affected = group.extend({
  already: z.int().describe('How many of them the policy in force treats that way already'),
});

const changed = z.array(
  affected.extend({
    gates: z.record(z.string(), z.int()).describe('Those that would refuse them, or that did'),
  }),
);

const withFields = z.array(affected.extend({ fields: nameList }));

const output = z.object({
  coverage: coverageSchema,
  requests: z.int().describe('Those on which a policy has a say'),
  unchanged: z.int().describe('Those that would be allowed, or refused, as they were'),
  undetermined: z.int(),
  newly_refused: changed,
  newly_allowed: changed,
  undetermined_groups: z.array(group.extend({ reasons: z.partialRecord(z.enum(UNDETERMINED_REASONS), z.int()) })),
  fields_gained: withFields,
  fields_lost: withFields,
  rows_changed: z.array(affected).describe('Metric requests that would be answered under other row rules'),
});

const byGate = (tally: RequestTally) =>
  tally.groups().map((each) => ({ ...each, gates: Object.fromEntries(each.labels) }));
const byReason = (tally: RequestTally) =>
  tally.groups().map((each) => ({ ...each, reasons: Object.fromEntries(each.labels) }));
const byField = (tally: RequestTally) =>
  tally.groups().map((each) => ({ ...each, fields: [...each.labels.keys()].sort() }));

export const simulatePolicy: Endpoint = defineEndpoint({
  route: 'POST /v1/admin/policy/simulate',
  summary: 'Replay the logged requests under a draft policy, and say whose outcome would change',
  body: jsonBody(input, { maxBytes: MAX_DRAFT_BODY_BYTES }),
  output: itemOutput(output),
  timeoutSeconds: MAX_ENDPOINT_SECONDS,
  uses: { traffic, replay, access: callerAccess },
  async handler({ traffic, replay, access: { policy: current }, body }) {
    await checkDraft(body.policy, async () => current, 'policy.');
    const run = await dryRunPolicy(traffic, replay, { draft: body.policy, current }, traffic.resolveSpan(body, 7));
    const { coverage, requests, refused, allowed, undetermined } = run;
    return {
      coverage,
      requests,
      undetermined: undetermined.total,
      unchanged: requests - refused.total - allowed.total - undetermined.total,
      newly_refused: byGate(refused),
      newly_allowed: byGate(allowed),
      undetermined_groups: byReason(undetermined),
      fields_gained: byField(run.gained),
      fields_lost: byField(run.lost),
      rows_changed: run.otherRows.groups(),
    };
  },
});

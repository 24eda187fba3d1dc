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

const DEFAULT_SPAN_DAYS = 7;

const input = z.strictObject({
  policy: policyInput,
  from: timestampInput.optional().describe('Included. By default 7 days before the end.'),
  to: timestampInput.optional().describe('Not included. By default now.'),
});

const requestGroup = z.object({
  ...callerFields,
  endpoint: z.string(),
  count: z.int(),
  last_at: z.string(),
  request_ids: nameList,
});

const affectedGroup = requestGroup.extend({
  already: z.int().describe('How many of them the policy in force treats that way already'),
});

const groupsWithGates = z.array(
  affectedGroup.extend({
    gates: z.record(z.string(), z.int()).describe('Those that would refuse them, or that did'),
  }),
);

const groupsWithFields = z.array(affectedGroup.extend({ fields: nameList }));

const output = z.object({
  coverage: coverageSchema,
  requests: z.int().describe('Those on which a policy has a say'),
  unchanged: z.int().describe('Those that would be allowed, or refused, as they were'),
  undetermined: z.int(),
  newly_refused: groupsWithGates,
  newly_allowed: groupsWithGates,
  undetermined_groups: z.array(
    requestGroup.extend({ reasons: z.partialRecord(z.enum(UNDETERMINED_REASONS), z.int()) }),
  ),
  fields_gained: groupsWithFields,
  fields_lost: groupsWithFields,
  rows_changed: z.array(affectedGroup).describe('Requests that would be answered under other row rules'),
});

const listGroupsWithGates = (tally: RequestTally) =>
  tally.groups().map((group) => ({ ...group, gates: Object.fromEntries(group.labels) }));
const listGroupsWithReasons = (tally: RequestTally) =>
  tally.groups().map((group) => ({ ...group, reasons: Object.fromEntries(group.labels) }));
const listGroupsWithFields = (tally: RequestTally) =>
  tally.groups().map((group) => ({ ...group, fields: [...group.labels.keys()].sort() }));

export const simulatePolicy: Endpoint = defineEndpoint({
  route: 'POST /v1/admin/policy/simulate',
  summary: 'Replay the logged requests under a draft policy, and say whose outcome would change',
  body: jsonBody(input, { maxBytes: MAX_DRAFT_BODY_BYTES }),
  output: itemOutput(output),
  timeoutSeconds: MAX_ENDPOINT_SECONDS,
  uses: { traffic, replay, access: callerAccess },
  async handler({ traffic, replay, access: { policy: current }, body }) {
    await checkDraft(body.policy, async () => current, 'policy.');
    const span = traffic.resolveSpan(body, DEFAULT_SPAN_DAYS);
    const run = await dryRunPolicy(traffic, replay, { draft: body.policy, current }, span);
    const { coverage, requests, refused, allowed, undetermined } = run;
    return {
      coverage,
      requests,
      undetermined: undetermined.total,
      unchanged: requests - refused.total - allowed.total - undetermined.total,
      newly_refused: listGroupsWithGates(refused),
      newly_allowed: listGroupsWithGates(allowed),
      undetermined_groups: listGroupsWithReasons(undetermined),
      fields_gained: listGroupsWithFields(run.gained),
      fields_lost: listGroupsWithFields(run.lost),
      rows_changed: run.otherRows.groups(),
    };
  },
});

import type { Caller } from '../../access/caller.ts';
import { mayWrite } from '../../access/field-input.ts';
import type { Policy } from '../../access/policy.ts';
import { listSchemaTree } from '../../access/schema.ts';
import type { LogRow } from '../../audit/row.ts';
import { indexMembers } from '../../compiler/model/members.ts';
import type { Model } from '../../compiler/model/model.ts';
import type { Endpoint } from '../../pipeline/endpoint.ts';
import type { Resource } from '../../records/resource.ts';
import type { Replay } from '../replay/replay.ts';
import { readLoggedVerdict } from '../replay/verdict.ts';
import type { Coverage, TimeSpan, Traffic } from '../traffic.ts';
import { adviseOnKeys, type KeyActivity, type KeyAdvice } from './key-advice.ts';
import { PolicyNeeds } from './needs.ts';
import { createAccessWithoutProfile, findRequestNeeds, recordFieldsSent } from './request-needs.ts';
import { findUnusedPermissions, tightenPolicy, type UnusedPermissions, type WritableFields } from './tighten.ts';

export interface PolicyAdvice extends UnusedPermissions, KeyAdvice {
  readonly coverage: Coverage;
  /** The number of requests that a policy governs and that no gate refused. */
  readonly requests: number;
  /** How many of those requests the log cannot decide. Everything that they could have needed is kept. */
  readonly undetermined: number;
  /** How many of those requests the current policy would refuse. Nothing is reopened for them. */
  readonly already_refused: number;
  readonly policy: Policy;
}

export interface AdviceContext extends Pick<KeyActivity, 'readLastUses'> {
  readonly traffic: Traffic;
  readonly replay: Replay;
  readonly project: { readonly resources: readonly Resource[]; readonly endpoints: readonly Endpoint[] };
  readonly model: Model;
  /** The administrator who asks for the advice. */
  readonly admin: Caller;
}

function listWritableFields(policy: Policy, { project, admin }: AdviceContext): WritableFields {
  const access = createAccessWithoutProfile(policy, admin);
  const schemas = project.endpoints.flatMap(({ body }) => (body?.schema ? listSchemaTree(body.schema) : []));
  return new Map(
    schemas.map((schema) => [
      schema.name,
      Object.keys({ ...schema.fields, ...schema.associations }).filter((name) => mayWrite(schema, name, access)),
    ]),
  );
}

/** Finds what a webhook delivery needed. Its payload passes the same field filter as a read. */
function findDeliveryNeeds({ params, fields }: LogRow, policy: Policy, { project, admin }: AdviceContext): PolicyNeeds {
  const access = createAccessWithoutProfile(policy, admin);
  const { schema } = JSON.parse(params ?? '{}');
  const resource = project.resources.find(({ name }) => name === schema);
  if (resource) recordFieldsSent(access, resource, fields);
  return access.needs;
}

function listRequiredScopes({ scopes, metrics, dimensions }: PolicyNeeds, model: Model): string[] {
  const capabilities = [...metrics, ...dimensions].flatMap(
    (name) => indexMembers(model).get(name)?.member.capabilities ?? [],
  );
  return [...scopes, ...capabilities];
}

/** Finds the permissions of `policy` that the traffic in `span` did not need, and proposes a policy without them. */
export async function adviseOnPolicy(context: AdviceContext, policy: Policy, span: TimeSpan): Promise<PolicyAdvice> {
  const { traffic, replay, model, admin, readLastUses } = context;
  const needs = new PolicyNeeds();
  const counts = { requests: 0, undetermined: 0, already_refused: 0 };
  const scopesUsed = new Map<string, Set<string>>();
  const recordScopes = ({ key_id }: Pick<LogRow, 'key_id'>, scopes: readonly string[]): void => {
    if (key_id !== null) scopesUsed.set(key_id, new Set([...(scopesUsed.get(key_id) ?? []), ...scopes]));
  };

  const { coverage } = await traffic.scan(span, async (row) => {
    if (row.destination) return needs.addAll(findDeliveryNeeds(row, policy, context));
    if (readLoggedVerdict(row).kind === 'refused') return;
    const request = replay.toLoggedRequest(row);
    if (!request) return recordScopes(row, row.endpoint?.includes(' /v1/admin/') ? ['admin'] : []);
    const { verdict, needs: requestNeeds } = await findRequestNeeds(replay, request, policy, admin);
    counts.requests++;
    recordScopes(row, listRequiredScopes(requestNeeds, model));
    if (verdict.kind === 'undetermined') counts.undetermined++;
    if (verdict.kind === 'refused') counts.already_refused++;
    else needs.addAll(requestNeeds);
  });
  // The request for this advice is not in the log yet, but it uses its key's admin scope.
  if (admin.credential.kind === 'key') recordScopes({ key_id: admin.credential.id }, ['admin']);

  const writable = listWritableFields(policy, context);
  const keyAdvice = await adviseOnKeys({
    keys: replay.roster.listKeysWithOwners(),
    scopesUsed,
    since: coverage.from,
    readLastUses,
  });
  return {
    coverage,
    ...counts,
    ...findUnusedPermissions(policy, needs, writable),
    ...keyAdvice,
    policy: tightenPolicy(policy, needs, writable),
  };
}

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
  /** Those on which a policy has a say, and that no gate refused. */
  readonly requests: number;
  /** How many of them the log cannot decide. All that they could have needed is kept. */
  readonly undetermined: number;
  /** How many of them the policy in force would refuse. Nothing is opened again for them. */
  readonly already_refused: number;
  readonly policy: Policy;
}

export interface AdviceContext extends Pick<KeyActivity, 'readLastUses'> {
  readonly traffic: Traffic;
  readonly replay: Replay;
  readonly project: { readonly resources: readonly Resource[]; readonly endpoints: readonly Endpoint[] };
  readonly model: Model;
  /** Who asks. */
  readonly admin: Caller;
}

function writableUnder(policy: Policy, { project, admin }: AdviceContext): WritableFields {
  const access = createAccessWithoutProfile(policy, admin);
  const schemas = project.endpoints.flatMap(({ body }) => (body?.schema ? listSchemaTree(body.schema) : []));
  return new Map(
    schemas.map((schema) => [
      schema.name,
      Object.keys({ ...schema.fields, ...schema.associations }).filter((name) => mayWrite(schema, name, access)),
    ]),
  );
}

/** A webhook's payload passes the same field filter as a read. */
function deliveryNeeds({ params, fields }: LogRow, policy: Policy, { project, admin }: AdviceContext): PolicyNeeds {
  const access = createAccessWithoutProfile(policy, admin);
  const { schema } = JSON.parse(params ?? '{}');
  const resource = project.resources.find(({ name }) => name === schema);
  if (resource) recordFieldsSent(access, resource, fields);
  return access.needs;
}

function scopesBehind({ scopes, metrics, dimensions }: PolicyNeeds, model: Model): string[] {
  const capabilities = [...metrics, ...dimensions].flatMap(
    (name) => indexMembers(model).get(name)?.member.capabilities ?? [],
  );
  return [...scopes, ...capabilities];
}

/** What the traffic of `span` did not need of `policy`, and that policy without it. */
export async function adviseOnPolicy(setting: AdviceContext, policy: Policy, span: TimeSpan): Promise<PolicyAdvice> {
  const { traffic, replay, model, admin, readLastUses: lastUses } = setting;
  const needs = new PolicyNeeds();
  const counts = { requests: 0, undetermined: 0, already_refused: 0 };
  const scopesUsed = new Map<string, Set<string>>();
  const noteScopes = ({ key_id }: Pick<LogRow, 'key_id'>, scopes: readonly string[]): void => {
    if (key_id !== null) scopesUsed.set(key_id, new Set([...(scopesUsed.get(key_id) ?? []), ...scopes]));
  };

  const { coverage } = await traffic.scan(span, async (row) => {
    if (row.destination) return needs.addAll(deliveryNeeds(row, policy, setting));
    if (readLoggedVerdict(row).kind === 'refused') return;
    const request = replay.toLoggedRequest(row);
    if (!request) return noteScopes(row, row.endpoint?.includes(' /v1/admin/') ? ['admin'] : []);
    const { verdict, needs: more } = await findRequestNeeds(replay, request, policy, admin);
    counts.requests++;
    noteScopes(row, scopesBehind(more, model));
    if (verdict.kind === 'undetermined') counts.undetermined++;
    if (verdict.kind === 'refused') counts.already_refused++;
    else needs.addAll(more);
  });
  // This very request is not in the log yet.
  if (admin.credential.kind === 'key') noteScopes({ key_id: admin.credential.id }, ['admin']);

  const writable = writableUnder(policy, setting);
  const keys = await adviseOnKeys({
    keys: replay.roster.listKeysWithOwners(),
    scopesUsed,
    since: coverage.from,
    readLastUses: lastUses,
  });
  return {
    coverage,
    ...counts,
    ...findUnusedPermissions(policy, needs, writable),
    ...keys,
    policy: tightenPolicy(policy, needs, writable),
  };
}

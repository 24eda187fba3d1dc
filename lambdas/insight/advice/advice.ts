import type { Caller } from '../../access/caller.ts';
import { mayWrite } from '../../access/field-input.ts';
import type { Policy } from '../../access/policy.ts';
import { withNested } from '../../access/schema.ts';
import type { LogRow } from '../../audit/row.ts';
import { fieldsOf } from '../../compiler/model/fields.ts';
import type { Model } from '../../compiler/model/model.ts';
import type { Endpoint } from '../../pipeline/endpoint.ts';
import type { Resource } from '../../records/resource.ts';
import type { Replay } from '../replay/replay.ts';
import { loggedVerdict } from '../replay/verdict.ts';
import type { Coverage, Span, Traffic } from '../traffic.ts';
import { adviseOnKeys, type KeyAdvice, type KeyUse } from './key-advice.ts';
import { Needs } from './needs.ts';
import { needsOf, noteFieldsSent, unnarrowed } from './request-needs.ts';
import { tighten, type Unused, unusedIn, type Writable } from './tighten.ts';

export interface Advice extends Unused, KeyAdvice {
  readonly coverage: Coverage;
  /** Those on which a policy has a say, and that no gate refused. */
  readonly requests: number;
  /** How many of them the log cannot decide. All that they could have needed is kept. */
  readonly undetermined: number;
  /** How many of them the policy in force would refuse. Nothing is opened again for them. */
  readonly already_refused: number;
  readonly policy: Policy;
}

export interface AdviceSetting extends Pick<KeyUse, 'lastUses'> {
  readonly traffic: Traffic;
  readonly replay: Replay;
  readonly project: { readonly resources: readonly Resource[]; readonly endpoints: readonly Endpoint[] };
  readonly model: Model;
  /** Who asks. */
  readonly admin: Caller;
}

function writableUnder(policy: Policy, { project, admin }: AdviceSetting): Writable {
  const access = unnarrowed(policy, admin);
  const schemas = project.endpoints.flatMap(({ body }) => (body?.schema ? withNested(body.schema) : []));
  return new Map(
    schemas.map((schema) => [
      schema.name,
      Object.keys({ ...schema.fields, ...schema.associations }).filter((name) => mayWrite(schema, name, access)),
    ]),
  );
}

/** A webhook's payload passes the same field filter as a read. */
function deliveryNeeds({ params, fields }: LogRow, policy: Policy, { project, admin }: AdviceSetting): Needs {
  const access = unnarrowed(policy, admin);
  const { schema } = JSON.parse(params ?? '{}');
  const resource = project.resources.find(({ name }) => name === schema);
  if (resource) noteFieldsSent(access, resource, fields);
  return access.needs;
}

function scopesBehind({ scopes, metrics, dimensions }: Needs, model: Model): string[] {
  const capabilities = [...metrics, ...dimensions].flatMap(
    (name) => fieldsOf(model).get(name)?.member.capabilities ?? [],
  );
  return [...scopes, ...capabilities];
}

/** What the traffic of `span` did not need of `policy`, and that policy without it. */
export async function advise(setting: AdviceSetting, policy: Policy, span: Span): Promise<Advice> {
  const { traffic, replay, model, admin, lastUses } = setting;
  const needs = new Needs();
  const counts = { requests: 0, undetermined: 0, already_refused: 0 };
  const scopesUsed = new Map<string, Set<string>>();
  const noteScopes = ({ key_id }: Pick<LogRow, 'key_id'>, scopes: readonly string[]): void => {
    if (key_id !== null) scopesUsed.set(key_id, new Set([...(scopesUsed.get(key_id) ?? []), ...scopes]));
  };

  const { coverage } = await traffic.scan(span, async (row) => {
    if (row.destination) return needs.addAll(deliveryNeeds(row, policy, setting));
    if (loggedVerdict(row).kind === 'refused') return;
    const request = replay.requestOf(row);
    if (!request) return noteScopes(row, row.endpoint?.includes(' /v1/admin/') ? ['admin'] : []);
    const { verdict, needs: more } = await needsOf(replay, request, policy, admin);
    counts.requests++;
    noteScopes(row, scopesBehind(more, model));
    if (verdict.kind === 'undetermined') counts.undetermined++;
    if (verdict.kind === 'refused') counts.already_refused++;
    else needs.addAll(more);
  });
  // This very request is not in the log yet.
  if (admin.credential.kind === 'key') noteScopes({ key_id: admin.credential.id }, ['admin']);

  const writable = writableUnder(policy, setting);
  const keys = await adviseOnKeys({ keys: replay.roster.keysWithOwners(), scopesUsed, since: coverage.from, lastUses });
  return {
    coverage,
    ...counts,
    ...unusedIn(policy, needs, writable),
    ...keys,
    policy: tighten(policy, needs, writable),
  };
}

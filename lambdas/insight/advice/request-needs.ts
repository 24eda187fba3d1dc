import type { Caller } from '../../access/caller.ts';
import { mayRead } from '../../access/field-filter.ts';
import type { Policy } from '../../access/policy.ts';
import { listSchemaTree, type Schema } from '../../access/schema.ts';
import type { Endpoint } from '../../pipeline/endpoint.ts';
import { listAllowedPaths, listReadablePaths, listWritablePaths } from '../field-paths.ts';
import type { LoggedRequest } from '../replay/logged-request.ts';
import type { Replay } from '../replay/replay.ts';
import { type ReplayVerdict, type UndeterminedReason, undetermined } from '../replay/verdict.ts';
import { type PolicyNeeds, qualifyField, RecordingAccess } from './needs.ts';

/** Stands for a caller who has left, or for a webhook's destination: no profile narrows the policy. */
export function createAccessWithoutProfile(policy: Policy, like: Caller): RecordingAccess {
  const { member, credential } = like;
  const profile = null;
  return new RecordingAccess(policy, {
    ...like,
    member: { ...member, profile },
    credential: { ...credential, profile },
    scopes: ['read'],
  });
}

/** Notes the fields that a row says left, as far as they still may. Beyond `id`, they take the read scope. */
export function recordFieldsSent(access: RecordingAccess, schema: Schema, fields: readonly string[]): void {
  listAllowedPaths(schema, (within, name, path) => fields.includes(path) && mayRead(within, name, access));
  if ([...access.needs.read].some((name) => name !== qualifyField(schema.name, 'id'))) access.needs.scopes.add('read');
}

/** Where the log cannot say what a request named, it needs all that it could have. */
function noteAllInReach(
  access: RecordingAccess,
  request: LoggedRequest,
  endpoint: Endpoint | undefined,
  reason: UndeterminedReason,
): void {
  for (const entry of request.route.openedBy) access.allowsEndpoint(entry);
  if (endpoint) {
    const { body, output } = endpoint;
    if (output.schema) recordFieldsSent(access, output.schema, Object.keys(request.query()));
    const schemas = body?.schema ? listSchemaTree(body.schema) : [];
    // In a body that is only masked, the outermost names have been read.
    for (const schema of schemas.slice(reason === 'masked' ? 1 : 0)) listWritablePaths(schema, access);
  } else if (reason !== 'earlier_request') {
    for (const name of Object.keys(access.policy.metrics)) access.allowsMetric(name);
    for (const name of Object.keys(access.policy.dimensions)) access.allowsDimension(name);
  }
}

/** A relaying route, such as MCP, passes requests on to other endpoints, and so needs their entries and fields. */
function noteAllReadable(access: RecordingAccess, { routes, endpoints }: Replay): void {
  for (const { route, scope } of routes.values()) {
    if (scope !== 'read' || !access.allowsEndpoint(route)) continue;
    const schema = endpoints.get(route)?.output.schema;
    if (schema) listReadablePaths(schema, access);
  }
}

/** What a request needs of the policy in force, unless that refuses it. `admin` lends its shape to a caller who has left. */
export async function findRequestNeeds(
  replay: Replay,
  request: LoggedRequest,
  policy: Policy,
  admin: Caller,
): Promise<{ verdict: ReplayVerdict; needs: PolicyNeeds }> {
  const caller = replay.roster.findSender(request.row)?.caller;
  const access = caller ? new RecordingAccess(policy, caller) : createAccessWithoutProfile(policy, admin);
  const { verdict } = caller
    ? await replay.runGates({
        request,
        caller,
        access,
        originalAccess: await replay.loadOriginalAccess(request, caller),
      })
    : { verdict: undetermined('caller_changed') };

  const { needs } = access;
  const endpoint = replay.findEndpoint(request);
  if (verdict.kind === 'undetermined') noteAllInReach(access, request, endpoint, verdict.reason);
  if (request.route.relays) noteAllReadable(access, replay);
  if (endpoint?.output.schema) recordFieldsSent(access, endpoint.output.schema, request.row.fields);
  if (request.route.scope) needs.scopes.add(request.route.scope);
  if (caller) needs.roles.add(caller.member.role);
  return { verdict, needs };
}

// Finds what one logged request needs from a policy. Asking a `RecordingAccess` about a permission records the need, so
// several calls here are made only for that effect, and their results are ignored.

import type { Caller } from '../../access/caller.ts';
import { mayRead } from '../../access/field-filter.ts';
import type { Policy } from '../../access/policy.ts';
import { listSchemaTree, type Schema } from '../../access/schema.ts';
import type { Endpoint } from '../../pipeline/endpoint.ts';
import { listNamedParts } from '../../records/list-parameters.ts';
import { listAllowedPaths, listReadablePaths, listWritablePaths } from '../field-paths.ts';
import type { LoggedRequest } from '../replay/logged-request.ts';
import type { Replay } from '../replay/replay.ts';
import { type ReplayVerdict, type UndeterminedReason, undetermined } from '../replay/verdict.ts';
import { type PolicyNeeds, qualifyField, RecordingAccess } from './needs.ts';

/**
 * Creates an access that no profile narrows. It stands in for a caller who has left, or for a webhook's destination.
 */
export function createAccessWithoutProfile(policy: Policy, template: Caller): RecordingAccess {
  const { member, credential } = template;
  const profile = null;
  return new RecordingAccess(policy, {
    ...template,
    member: { ...member, profile },
    credential: { ...credential, profile },
    scopes: ['read'],
  });
}

/**
 * Records the fields that a row disclosed, if they are still readable. Any field but `id` also needs the read scope.
 */
export function recordFieldsSent(access: RecordingAccess, schema: Schema, fields: readonly string[]): void {
  listAllowedPaths(schema, (parent, name, path) => fields.includes(path) && mayRead(parent, name, access));
  if ([...access.needs.read].some((name) => name !== qualifyField(schema.name, 'id'))) access.needs.scopes.add('read');
}

/** When the log cannot say what a request named, the request is assumed to need everything that it could have named. */
function recordAllPossibleNeeds(
  access: RecordingAccess,
  request: LoggedRequest,
  endpoint: Endpoint | undefined,
  reason: UndeterminedReason,
): void {
  for (const entry of request.route.openedBy) access.allowsEndpoint(entry);
  if (endpoint) {
    const { body, output, query } = endpoint;
    const named = Object.entries(request.query()).flatMap(([name, value]) => listNamedParts(query, name, value));
    if (output.schema) recordFieldsSent(access, output.schema, named);
    const schemas = body?.schema ? listSchemaTree(body.schema) : [];
    // If the body was merely masked, its top-level names have been checked already, so the first schema is skipped.
    for (const schema of schemas.slice(reason === 'masked' ? 1 : 0)) listWritablePaths(schema, access);
  } else if (reason !== 'earlier_request') {
    for (const name of Object.keys(access.policy.metrics)) access.allowsMetric(name);
    for (const name of Object.keys(access.policy.dimensions)) access.allowsDimension(name);
  }
}

/** A relaying route, such as MCP, passes requests on to other endpoints, and so needs their entries and fields. */
function recordAllReadable(access: RecordingAccess, { routes, endpoints }: Replay): void {
  for (const { route, scope } of routes.values()) {
    if (scope !== 'read' || !access.allowsEndpoint(route)) continue;
    const schema = endpoints.get(route)?.output.schema;
    if (schema) listReadablePaths(schema, access);
  }
}

/**
 * Replays a request under `policy`, and returns the verdict and the permissions that it needs. If its caller has left,
 * a caller modelled on `admin` stands in.
 */
export async function findRequestNeeds(
  replay: Replay,
  request: LoggedRequest,
  policy: Policy,
  admin: Caller,
): Promise<{ verdict: ReplayVerdict; needs: PolicyNeeds }> {
  const caller = replay.roster.findSender(request.row)?.caller;
  const access = caller ? new RecordingAccess(policy, caller) : createAccessWithoutProfile(policy, admin);
  let verdict = undetermined('caller_changed');
  if (caller) {
    const originalAccess = await replay.loadOriginalAccess(request, caller);
    const result = await replay.runGates({ request, caller, access, originalAccess });
    verdict = result.verdict;
  }

  const { needs } = access;
  const endpoint = replay.findEndpoint(request);
  if (verdict.kind === 'undetermined') recordAllPossibleNeeds(access, request, endpoint, verdict.reason);
  if (request.route.relays) recordAllReadable(access, replay);
  if (endpoint?.output.schema) recordFieldsSent(access, endpoint.output.schema, request.row.fields);
  if (request.route.scope) needs.scopes.add(request.route.scope);
  if (caller) needs.roles.add(caller.member.role);
  return { verdict, needs };
}

import type { Caller } from '../../access/caller.ts';
import { mayRead } from '../../access/field-filter.ts';
import type { Policy } from '../../access/policy.ts';
import { type Schema, withNested } from '../../access/schema.ts';
import type { Endpoint } from '../../pipeline/endpoint.ts';
import { pathsWhere, readablePaths, writablePaths } from '../field-paths.ts';
import type { LoggedRequest } from '../replay/logged-request.ts';
import type { Replay } from '../replay/replay.ts';
import { type Reason, undetermined, type Verdict } from '../replay/verdict.ts';
import { type Needs, NotingAccess, partName } from './needs.ts';

/** Stands for a caller who has left, or for a webhook's destination: no profile narrows the policy. */
export function unnarrowed(policy: Policy, like: Caller): NotingAccess {
  const { member, credential } = like;
  const profile = null;
  return new NotingAccess(policy, {
    ...like,
    member: { ...member, profile },
    credential: { ...credential, profile },
    scopes: ['read'],
  });
}

/** Notes the fields that a row says left, as far as they still may. Beyond `id`, they take the read scope. */
export function noteFieldsSent(access: NotingAccess, schema: Schema, fields: readonly string[]): void {
  pathsWhere(schema, (within, name, path) => fields.includes(path) && mayRead(within, name, access));
  if ([...access.needs.read].some((name) => name !== partName(schema.name, 'id'))) access.needs.scopes.add('read');
}

/** Where the log cannot say what a request named, it needs all that it could have. */
function noteAllInReach(
  access: NotingAccess,
  request: LoggedRequest,
  endpoint: Endpoint | undefined,
  reason: Reason,
): void {
  for (const entry of request.route.openedBy) access.opensEndpoint(entry);
  if (endpoint) {
    const { body, output } = endpoint;
    if (output.schema) noteFieldsSent(access, output.schema, Object.keys(request.query()));
    const schemas = body?.schema ? withNested(body.schema) : [];
    // In a body that is only masked, the outermost names have been read.
    for (const schema of schemas.slice(reason === 'masked' ? 1 : 0)) writablePaths(schema, access);
  } else if (reason !== 'earlier_request') {
    for (const name of Object.keys(access.policy.metrics)) access.opensMetric(name);
    for (const name of Object.keys(access.policy.dimensions)) access.opensDimension(name);
  }
}

/** It passes requests on to other endpoints, whose entries and fields it then needs. */
const RELAYING = 'POST /v1/mcp';

function noteAllReadable(access: NotingAccess, { routes, endpoints }: Replay): void {
  for (const { route, scope } of routes.values()) {
    if (scope !== 'read' || !access.opensEndpoint(route)) continue;
    const schema = endpoints.get(route)?.output.schema;
    if (schema) readablePaths(schema, access);
  }
}

/** What a request needs of the policy in force, unless that refuses it. `admin` lends its shape to a caller who has left. */
export async function needsOf(
  replay: Replay,
  request: LoggedRequest,
  policy: Policy,
  admin: Caller,
): Promise<{ verdict: Verdict; needs: Needs }> {
  const caller = replay.roster.senderOf(request.row)?.caller;
  const access = caller ? new NotingAccess(policy, caller) : unnarrowed(policy, admin);
  const { verdict } = caller
    ? await replay.judge({ request, caller, access, earlier: await replay.earlierAccess(request, caller) })
    : { verdict: undetermined('caller_changed') };

  const { needs } = access;
  const endpoint = replay.endpointOf(request);
  if (verdict.kind === 'undetermined') noteAllInReach(access, request, endpoint, verdict.reason);
  if (request.route.route === RELAYING) noteAllReadable(access, replay);
  if (endpoint?.output.schema) noteFieldsSent(access, endpoint.output.schema, request.row.fields);
  if (request.route.scope) needs.scopes.add(request.route.scope);
  if (caller) needs.roles.add(caller.member.role);
  return { verdict, needs };
}

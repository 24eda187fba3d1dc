import type { Access } from '../../access/access.ts';
import type { Caller } from '../../access/caller.ts';
import type { LoggedRequest } from './logged-request.ts';
import type { AnsweredMetrics } from './verdict.ts';

/** A logged request, paired with the policy to replay it under. */
export interface ReplayCase {
  readonly request: LoggedRequest;
  readonly caller: Caller;
  /** The caller's access under the policy that is being tried. */
  readonly access: Access;
  /** The caller's access under the policy that was in force when the request was made. */
  readonly originalAccess: Access;
}

/**
 * Runs one route's requests through the gates that depend on what they ask for. It throws the `ApiError` that the route
 * would throw, or an `UndeterminedError`. It must ask `access` about every permission that the request needs, because
 * the advice proposes to remove all others.
 */
export type RouteReplayer = (replayCase: ReplayCase) => void | Promise<void> | Promise<AnsweredMetrics>;

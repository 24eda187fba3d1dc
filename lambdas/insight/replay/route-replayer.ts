import type { Access } from '../../access/access.ts';
import type { Caller } from '../../access/caller.ts';
import type { LoggedRequest } from './logged-request.ts';
import type { AnsweredMetrics } from './verdict.ts';

/** A logged request, put before one policy. */
export interface ReplayCase {
  readonly request: LoggedRequest;
  readonly caller: Caller;
  /** Under the policy on trial. */
  readonly access: Access;
  /** Under the policy that was in force when the request was made. */
  readonly originalAccess: Access;
}

/**
 * Takes one route's requests through the gates that depend on what they ask. It throws the `ApiError` that the route
 * would, or `Undecidable`. It must ask `access` about all that the request needs: the advice closes the rest.
 */
export type RouteReplayer = (trial: ReplayCase) => void | Promise<void> | Promise<AnsweredMetrics>;

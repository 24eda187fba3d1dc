import { type Access, endpointNotEnabled } from '../../access/access.ts';
import { isGoverned } from '../../access/gates.ts';
import type { ApiError } from '../../base/errors.ts';
import type { Endpoint } from '../endpoint.ts';
import type { Middleware } from '../request-context.ts';

type AllowListEntry = Pick<Endpoint, 'route' | 'openedBy'>;

/** Gives the error to send if the policy enables none of the routes that open this endpoint. */
export function findAllowListRefusal({ route, openedBy }: AllowListEntry, access: Access): ApiError | undefined {
  return openedBy.some((entry) => access.allowsEndpoint(entry)) ? undefined : endpointNotEnabled(openedBy[0] ?? route);
}

/** A route that follows other routes may return their data. It needs a signature if any enabled one of them does. */
export function needsSignature({ route, openedBy }: AllowListEntry, access: Access): boolean {
  const entries = [route, ...openedBy.filter((entry) => access.allowsEndpoint(entry))];
  return entries.some((entry) => access.requiresSignature(entry));
}

/** Refuses a request to an endpoint that the policy does not enable. */
export const allowList: Middleware = {
  async before({ event: context }) {
    if (!isGoverned(context.endpoint)) return;
    const refusal = findAllowListRefusal(context.endpoint, await context.loadAccess());
    if (refusal) throw refusal;
  },
};

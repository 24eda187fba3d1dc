import { type Access, endpointNotEnabled } from '../../access/access.ts';
import { isGoverned } from '../../access/gates.ts';
import type { ApiError } from '../../base/errors.ts';
import type { Endpoint } from '../endpoint.ts';
import type { Middleware } from '../request-context.ts';

type Listed = Pick<Endpoint, 'route' | 'openedBy'>;

export function findAllowListRefusal({ route, openedBy }: Listed, access: Access): ApiError | undefined {
  return openedBy.some((entry) => access.allowsEndpoint(entry)) ? undefined : endpointNotEnabled(openedBy[0] ?? route);
}

/** A route that goes on with what others began may return their data, so it is as strict as any of them that is open. */
export function needsSignature({ route, openedBy }: Listed, access: Access): boolean {
  const entries = [route, ...openedBy.filter((entry) => access.allowsEndpoint(entry))];
  return entries.some((entry) => access.requiresSignature(entry));
}

export const allowList: Middleware = {
  async before({ event: call }) {
    if (!isGoverned(call.endpoint)) return;
    const refusal = findAllowListRefusal(call.endpoint, await call.loadAccess());
    if (refusal) throw refusal;
  },
};

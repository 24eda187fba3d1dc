import type { Middleware } from '../request-context.ts';
import { findAllowListRefusal, needsSignature } from './allow-list.ts';
import { resolveBindings } from './handle.ts';
import { seemsOverLimit } from './rate-limit.ts';

/**
 * Saves a round trip by starting the bindings' reads while the rate limit counts the request. This step refuses
 * nothing. Every gate still runs in its turn, and the handler receives what was read only after all have passed.
 */
export const readAhead: Middleware = {
  async before({ event: context }) {
    const { endpoint } = context;
    if (endpoint.scope !== 'read') return;
    const access = await context.loadAccess();
    // Nothing is read for a request that is already known to be refused, or whose signature is not yet verified.
    if (findAllowListRefusal(endpoint, access) || needsSignature(endpoint, access)) return;
    if (seemsOverLimit(context.requireAuthContext().caller.credential.id)) return;
    context.boundValues = resolveBindings(context);
    // After a refusal the values are not used, but the reads are awaited so that Lambda does not freeze them half-way.
    const settled = Promise.allSettled([context.boundValues]);
    context.deferredWork.push(() => settled);
  },
};

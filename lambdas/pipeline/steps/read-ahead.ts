import type { Middleware } from '../request-context.ts';
import { findAllowListRefusal, needsSignature } from './allow-list.ts';
import { resolveBindings } from './handle.ts';
import { seemsOverLimit } from './rate-limit.ts';

/**
 * Saves a round trip: what the bindings read is read while the request is counted. This is no gate. Every gate still
 * runs in its turn, and nothing that was read reaches the handler until all have passed.
 */
export const readAhead: Middleware = {
  async before({ event: call }) {
    const { endpoint } = call;
    if (endpoint.scope !== 'read') return;
    const access = await call.loadAccess();
    // Nothing is read for a request that a gate can already be seen to refuse, or whose sender is yet to be proven.
    if (findAllowListRefusal(endpoint, access) || needsSignature(endpoint, access)) return;
    if (seemsOverLimit(call.requireAuthContext().caller.credential.id)) return;
    call.boundValues = resolveBindings(call);
    // After a refusal, the outcome is of no interest, but Lambda should not freeze a call half-way.
    const settled = Promise.allSettled([call.boundValues]);
    call.deferredWork.push(() => settled);
  },
};

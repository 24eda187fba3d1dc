import type { Middleware } from '../request-context.ts';

/** Refuses a caller who sent no credential. One who sent a bad one never gets past the authorizer. */
export const authentication: Middleware = {
  before({ event: call }) {
    if (call.endpoint.admits === 'members') call.requireAuthContext();
    if (call.endpoint.admits === 'people') call.requireSignedIn();
  },
};

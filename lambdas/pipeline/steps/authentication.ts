import type { Middleware } from '../request-context.ts';

/** Refuses a caller who sent no credential. An invalid credential has already been refused by the authorizer. */
export const authentication: Middleware = {
  before({ event: context }) {
    if (context.endpoint.admits === 'members') context.requireAuthContext();
    if (context.endpoint.admits === 'people') context.requireSignedIn();
  },
};

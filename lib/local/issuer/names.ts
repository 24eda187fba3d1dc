import type { Role } from '../../../lambdas/access/roles.ts';

export const demoEmail = (role: Role): string => `${role}@example.com`;

/** Only a name. Members are bound to it, so it cannot hold the port, which is another at each start. */
export const ISSUER = 'http://127.0.0.1/sluicegate-development-issuer';
export const CLIENT_ID = 'sluicegate-console';

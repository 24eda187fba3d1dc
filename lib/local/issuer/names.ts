import type { Role } from '../../../lambdas/access/roles.ts';

export const demoEmail = (role: Role): string => `${role}@example.com`;

/**
 * The issuer's identifier, which is never fetched. Members are bound to it, so it cannot include the port, which
 * changes at each start.
 */
export const ISSUER = 'http://127.0.0.1/sluicegate-development-issuer';
export const CLIENT_ID = 'sluicegate-console';

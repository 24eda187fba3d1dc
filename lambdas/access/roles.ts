/** The roles, from the highest to the lowest. */
export const ROLES = ['owner', 'admin', 'member', 'contractor'] as const;
export type Role = (typeof ROLES)[number];

/** The scopes that every project has. A project's capabilities, such as `people.view_cost`, are additional scopes. */
export const BASE_SCOPES = ['read', 'write', 'admin'] as const;
export type BaseScope = (typeof BASE_SCOPES)[number];

export function roleHasScope(role: Role, scope: string): boolean {
  if (role === 'owner' || role === 'admin') return true;
  return scope === 'read' || (scope === 'write' && role === 'member');
}

export function outranks(role: Role, other: Role): boolean {
  return ROLES.indexOf(role) < ROLES.indexOf(other);
}

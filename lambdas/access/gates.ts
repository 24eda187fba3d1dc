// The checks ("gates") that the authorizer applies to a request, as pure functions.

import { ApiError } from '../base/errors.ts';
import type { Caller } from './caller.ts';
import { blockContains } from './cidr.ts';
import type { ApiKey } from './items.ts';
import type { Policy } from './policy.ts';
import type { KeyWithOwner } from './principal.ts';
import { BASE_SCOPES, type BaseScope, roleHasScope } from './roles.ts';

/** What a route requires of its caller. */
export interface RouteRule {
  /** Null for a route that any known caller may use. */
  readonly scope: BaseScope | null;
  readonly feature: string | null;
  /** Whether a signed-in person may use the route without having its scope. */
  readonly selfService?: boolean | undefined;
}

/**
 * Whether the tenant's policy applies to a route. It applies to data routes only, so a tenant cannot lock itself out of
 * the admin routes.
 */
export function isGoverned(route: RouteRule): boolean {
  return route.scope === 'read' || route.scope === 'write';
}

export type KeyStatus = 'active' | 'expired' | 'revoked';

export function keyStatus(key: ApiKey, now: number): KeyStatus {
  if (key.revoked_at !== null) return 'revoked';
  return key.expires_at !== null && Date.parse(key.expires_at) <= now ? 'expired' : 'active';
}

// API Gateway pastes these messages into JSON without escaping, so they must contain no quotes and no caller's text.
const REFUSALS = {
  apiOff: () => new ApiError('API_DISABLED', 'The API is switched off for this organisation. An admin can turn it on.'),
  noFeature: () => new ApiError('API_DISABLED', 'This organisation does not have the feature that this route needs.'),
  ownerLeft: () => new ApiError('MEMBERSHIP_REVOKED', 'The owner of this credential has left the organisation.'),
  role: (role: string) =>
    new ApiError('ROLE_NOT_ALLOWED', `The policy does not allow the ${role} role to use the API.`),
  callerScope: (scope: string) => new ApiError('SCOPE_NOT_ALLOWED', `This credential lacks the ${scope} scope.`),
  policyScope: (scope: string) => new ApiError('SCOPE_NOT_ALLOWED', `The policy does not allow the ${scope} scope.`),
  address: () => new ApiError('IP_NOT_ALLOWED', 'This key may not be used from this address.'),
};

/** Builds the caller for an API key. Returns undefined if the key's owner has left the organisation. */
export function buildKeyCaller({ key, tenant, member }: KeyWithOwner): Caller | undefined {
  if (!member) return undefined;
  const { id, profile, allowed_ips, expires_at, public_key = null } = key;
  return {
    organization: tenant.organization,
    member,
    credential: { kind: 'key', id, profile, allowed_ips, expires_at, public_key },
    scopes: key.scopes.filter((scope) => roleHasScope(member.role, scope)),
  };
}

export function keylessCredentialId(kind: 'session' | 'token', memberId: string): string {
  return `${kind}_${memberId}`;
}

/**
 * Builds the caller for a session or token, which has every scope of the member's role. `capabilities` are the extra
 * scopes that the project declares.
 */
export function buildKeylessCaller(
  kind: 'session' | 'token',
  { organization, member }: Pick<Caller, 'organization' | 'member'>,
  capabilities: readonly string[],
): Caller {
  const limits = { profile: null, allowed_ips: null, expires_at: null, public_key: null };
  const scopes = [...BASE_SCOPES, ...capabilities].filter((scope) => roleHasScope(member.role, scope));
  return { organization, member, credential: { kind, id: keylessCredentialId(kind, member.id), ...limits }, scopes };
}

export interface GateInput {
  readonly route: RouteRule;
  readonly features: readonly string[];
  /** Missing when the credential's owner has left. */
  readonly caller: Caller | undefined;
  /** The gates look at the policy only if the route is governed. */
  readonly policy: Policy;
}

/** Applies the organization, membership, role and scope gates in that order, and returns the first refusal, if any. */
export function findRefusal({ route, features, caller, policy }: GateInput): ApiError | undefined {
  const governed = isGoverned(route);
  if (governed && !policy.api_enabled) return REFUSALS.apiOff();
  if (route.feature !== null && !features.includes(route.feature)) return REFUSALS.noFeature();
  if (!caller) return REFUSALS.ownerLeft();
  if (governed && !policy.allowed_roles.includes(caller.member.role)) return REFUSALS.role(caller.member.role);
  if (route.scope === null) return undefined;
  if (route.selfService && caller.credential.kind !== 'key' && caller.member.kind === 'person') return undefined;
  if (!caller.scopes.includes(route.scope)) return REFUSALS.callerScope(route.scope);
  if (governed && !policy.scopes.some((scope) => scope === route.scope)) return REFUSALS.policyScope(route.scope);
  return undefined;
}

/** Refuses an IP address outside a key's `allowed_ips`. A null list allows every address. */
export function findAddressRefusal(allowed: readonly string[] | null, ip: string): ApiError | undefined {
  return allowed === null || allowed.some((block) => blockContains(block, ip)) ? undefined : REFUSALS.address();
}

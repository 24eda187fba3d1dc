import type { KeyLimits, Member, Organization, OrganizationItem, PolicyPointer } from './items.ts';

/** The credential that a request came with. Only an API key has limits; for a session or a token they are all null. */
export interface Credential extends KeyLimits {
  readonly kind: 'key' | 'session' | 'token';
  /** The API key's id. All of a member's sessions share one id, and so do all of their tokens. */
  readonly id: string;
}

/**
 * Who is calling, as the authorizer established at the start of this request. Every handler receives it.
 *
 * @example
 * handler: ({ caller }) => invoices.filter((invoice) => invoice.tenantId === caller.organization.id)
 */
export interface Caller {
  /** The tenant that the request acts in. A handler must keep to this tenant's data. */
  readonly organization: Organization;
  /** The person or service account that owns the credential. */
  readonly member: Member;
  /** The API key, session or access token that was sent. */
  readonly credential: Credential;
  /** The credential's scopes, without those that the member's current role does not have. */
  readonly scopes: readonly string[];
}

/** What the authorizer passes to the endpoint's function, so that the function need not read it again. */
export interface AuthContext {
  readonly caller: Caller;
  readonly policy: PolicyPointer | null;
  /** The tenant's secret. See `OrganizationItem`. */
  readonly secret: string;
  /** Whether the tenant has a webhook destination switched on, in which case writes must record events. */
  readonly announces?: boolean;
}

export function buildAuthContext(caller: Caller, { policy, secret, destinations = {} }: OrganizationItem): AuthContext {
  return { caller, policy, secret, announces: Object.values(destinations).some(Boolean) };
}

/** A person whom the issuer has authenticated. They may since have left their active organisation. */
export interface SignedInPerson {
  readonly person_id: string;
  readonly credential: Pick<Credential, 'kind' | 'id'>;
  readonly organization_id: string;
  readonly member_id: string;
  /** Null for a token. `email` is the address that was verified at sign-in, if one was. */
  readonly session: { readonly id: string; readonly email: string | null; readonly expires_at: string } | null;
}

/** The outcome of an allowed request. Both properties are unset for an anonymous caller. */
export interface AuthorizerResult {
  /** The name is part of the serialized authorizer context. */
  readonly findings?: AuthContext | undefined;
  readonly person?: SignedInPerson | undefined;
}

/** Returns the value for the access log's `key_id` column, which is null for a session or a token. */
export function loggedKeyId({ kind, id }: Pick<Credential, 'kind' | 'id'>): string | null {
  return kind === 'key' ? id : null;
}

/**
 * Serializes the result, because API Gateway's authorizer context can hold only strings. `organization_id` and `key_id`
 * are repeated at the top level for the gateway's own log.
 */
export function toAuthorizerContext({ findings, person }: AuthorizerResult): Record<string, string> {
  const key_id = findings && loggedKeyId(findings.caller.credential);
  return {
    ...(person && { person: JSON.stringify(person), organization_id: person.organization_id }),
    ...(findings && { findings: JSON.stringify(findings), organization_id: findings.caller.organization.id }),
    ...(key_id && { key_id }),
  };
}

/** Parses what `toAuthorizerContext` wrote. */
export function fromAuthorizerContext(context: Record<string, unknown> | null | undefined): AuthorizerResult {
  const read = (name: keyof AuthorizerResult) =>
    typeof context?.[name] === 'string' ? JSON.parse(context[name]) : undefined;
  return { findings: read('findings'), person: read('person') };
}

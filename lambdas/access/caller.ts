import type { KeyLimits, Member, Organization, OrganizationItem, PolicyPointer } from './items.ts';

/** A session and a token have no limits of their own, so theirs are null. */
export interface Credential extends KeyLimits {
  readonly kind: 'key' | 'session' | 'token';
  /** A key's id. All of a member's sessions share one id, as do all of their tokens. */
  readonly id: string;
}

/** Who is calling, as the authorizer found at the start of this request. */
export interface Caller {
  readonly organization: Organization;
  readonly member: Member;
  readonly credential: Credential;
  /** The credential's scopes, less those that the member's role does not hold now. */
  readonly scopes: readonly string[];
}

/** What the authorizer passes on, so that the endpoint's function reads none of it again. */
export interface AuthContext {
  readonly caller: Caller;
  readonly policy: PolicyPointer | null;
  readonly secret: string;
  /** Whether a webhook destination is active, so that writes must leave events. */
  readonly announces?: boolean;
}

export function buildAuthContext(caller: Caller, { policy, secret, destinations = {} }: OrganizationItem): AuthContext {
  return { caller, policy, secret, announces: Object.values(destinations).some(Boolean) };
}

/** A person whom the issuer vouched for. They may since have left the organisation that is active. */
export interface SignedInPerson {
  readonly person_id: string;
  readonly credential: Pick<Credential, 'kind' | 'id'>;
  readonly organization_id: string;
  readonly member_id: string;
  /** Null for a token. `email` is the address that was verified at sign-in, if one was. */
  readonly session: { readonly id: string; readonly email: string | null; readonly expires_at: string } | null;
}

/** Neither is set for an anonymous caller. */
export interface AuthorizerResult {
  readonly findings?: AuthContext | undefined;
  readonly person?: SignedInPerson | undefined;
}

/** What the log has under `key_id`. */
export function loggedKeyId({ kind, id }: Pick<Credential, 'kind' | 'id'>): string | null {
  return kind === 'key' ? id : null;
}

/** API Gateway's authorizer context holds strings alone. The two ids are for the gateway's own log. */
export function toAuthorizerContext({ findings, person }: AuthorizerResult): Record<string, string> {
  const key_id = findings && loggedKeyId(findings.caller.credential);
  return {
    ...(person && { person: JSON.stringify(person), organization_id: person.organization_id }),
    ...(findings && { findings: JSON.stringify(findings), organization_id: findings.caller.organization.id }),
    ...(key_id && { key_id }),
  };
}

export function fromAuthorizerContext(context: Record<string, unknown> | null | undefined): AuthorizerResult {
  const read = (name: keyof AuthorizerResult) =>
    typeof context?.[name] === 'string' ? JSON.parse(context[name]) : undefined;
  return { findings: read('findings'), person: read('person') };
}

// Which organisations a person belongs to, and the taking up of invitations.

import { type StoredItem, Table } from '../../aws/dynamodb/table.ts';
import { type Grant, tableGrant } from '../../aws/grants.ts';
import type { Cloud } from '../../aws/settings.ts';
import { retryOnConflict, TRY_AGAIN } from '../../base/concurrency.ts';
import type { SignedInPerson } from '../caller.ts';
import { type Member, memberItemKey, type OrganizationItem, organizationItemKey } from '../items.ts';
import type { Role } from '../roles.ts';
import { invitationsPartition, type MembershipRef, type Person, personItemKey } from './items.ts';

export const READ_MEMBERSHIPS: readonly Grant[] = [
  tableGrant('control', ['GetItem'], 'PERSON#*'),
  tableGrant('control', ['Query'], 'EMAIL#*'),
  tableGrant('control', ['BatchGetItem'], 'ORG#*', 'MEMBERS#*'),
];
export const ACTIVATE_MEMBERSHIP: readonly Grant[] = [
  ...READ_MEMBERSHIPS,
  tableGrant('control', ['PutItem'], 'PERSON#*', 'MEMBERS#*'),
];

export interface PersonIdentity {
  readonly personId: string;
  /** Null unless the issuer has verified it. */
  readonly email: string | null;
}

/** A token carries no address that was verified, so it takes up no invitation. */
export function toPersonIdentity({ person_id, session }: SignedInPerson): PersonIdentity {
  return { personId: person_id, email: session?.email ?? null };
}

/** A membership that is the person's, or is theirs to take up. */
export interface Membership extends MembershipRef {
  readonly tenant: OrganizationItem;
  readonly member: StoredItem<Member>;
}

export interface MembershipView {
  readonly id: string;
  readonly name: string;
  readonly role: Role;
}

export function toMembershipView({ tenant: { organization }, member }: Membership): MembershipView {
  return { id: organization.id, name: organization.name, role: member.value.role };
}

const toMembershipRef = ({ organization_id, member_id }: MembershipRef): MembershipRef => ({
  organization_id,
  member_id,
});

async function listInvitations(table: Table, email: string | null): Promise<MembershipRef[]> {
  const found: MembershipRef[] = [];
  if (email !== null)
    for await (const { value } of table.query<MembershipRef>(invitationsPartition(email))) found.push(value);
  return found;
}

async function loadMemberships(table: Table, { personId, email }: PersonIdentity) {
  const [person, invited] = await Promise.all([table.get(personItemKey(personId)), listInvitations(table, email)]);
  const named = [...new Map([...(person?.value.memberships ?? []), ...invited].map((m) => [m.member_id, m])).values()];
  const [members, tenants] = await Promise.all([
    table.getMany(named.map((each) => memberItemKey(each.organization_id, each.member_id))),
    table.getMany([...new Set(named.map((each) => each.organization_id))].map(organizationItemKey)),
  ]);
  const existing = named.flatMap((membership, index): Membership[] => {
    const member = members[index];
    const tenant = tenants.find((each) => each?.value.organization.id === membership.organization_id)?.value;
    return member && tenant ? [{ ...membership, member, tenant }] : [];
  });
  const held = existing.filter(({ member }) => member.value.person_id === personId);
  // Someone whose address has changed may be invited again under the new one, and keeps the membership they have.
  const open = existing.filter(
    ({ member, organization_id }) =>
      member.value.person_id === undefined && !held.some((seat) => seat.organization_id === organization_id),
  );
  return { person, seats: [...held, ...open].sort((a, b) => (a.member_id < b.member_id ? -1 : 1)) };
}

/** Oldest first. */
export async function listMemberships(cloud: Cloud, identity: PersonIdentity): Promise<Membership[]> {
  return (await loadMemberships(new Table(cloud, 'control'), identity)).seats;
}

/**
 * Takes up every open invitation, and makes the seat that `choose` picks the active one. If `choose` throws, nothing
 * has changed. The member's own item decides who holds it, so two subjects with one address cannot both get it.
 */
export function activateMembership(
  cloud: Cloud,
  identity: PersonIdentity,
  choose: (seats: readonly Membership[], person: Person | undefined) => Membership,
): Promise<Membership> {
  const table = new Table(cloud, 'control');
  return retryOnConflict(async () => {
    const { person, seats } = await loadMemberships(table, identity);
    const chosen = choose(seats, person?.value);
    const binding = { person_id: identity.personId, joined_at: new Date().toISOString() };
    const open = seats.filter(({ member }) => member.value.person_id === undefined);
    const bound = await Promise.all(open.map(({ member }) => table.replace(member, { ...member.value, ...binding })));
    if (bound.includes(undefined)) return TRY_AGAIN;
    const next = { memberships: seats.map(toMembershipRef), active: toMembershipRef(chosen) };
    const saved = person
      ? await table.replace(person, next)
      : await table.create(personItemKey(identity.personId), next);
    return saved ? chosen : TRY_AGAIN;
  });
}

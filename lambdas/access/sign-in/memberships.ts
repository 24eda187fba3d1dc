// Finds the organisations that a person belongs to, and accepts their invitations.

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
  /** Null unless the issuer has verified the address. */
  readonly email: string | null;
}

/** A token has no verified email address, so it cannot accept invitations. */
export function toPersonIdentity({ person_id, session }: SignedInPerson): PersonIdentity {
  return { personId: person_id, email: session?.email ?? null };
}

/** A membership that the person already has, or has been invited to. */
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
  if (email === null) return [];
  const invitations: MembershipRef[] = [];
  for await (const { value } of table.query<MembershipRef>(invitationsPartition(email))) invitations.push(value);
  return invitations;
}

async function loadMemberships(table: Table, { personId, email }: PersonIdentity) {
  const [person, invited] = await Promise.all([table.get(personItemKey(personId)), listInvitations(table, email)]);
  const allRefs = [...(person?.value.memberships ?? []), ...invited];
  const refs = [...new Map(allRefs.map((ref) => [ref.member_id, ref])).values()];
  const organizationIds = new Set(refs.map((ref) => ref.organization_id));
  const [members, tenants] = await Promise.all([
    table.getMany(refs.map((ref) => memberItemKey(ref.organization_id, ref.member_id))),
    table.getMany([...organizationIds].map(organizationItemKey)),
  ]);
  const existing = refs.flatMap((membership, index): Membership[] => {
    const member = members[index];
    const tenant = tenants.find((item) => item?.value.organization.id === membership.organization_id)?.value;
    return member && tenant ? [{ ...membership, member, tenant }] : [];
  });
  const accepted = existing.filter(({ member }) => member.value.person_id === personId);
  // A person whose address has changed may be invited again under the new one. They keep their existing membership.
  const pending = existing.filter(
    ({ member, organization_id }) =>
      member.value.person_id === undefined &&
      !accepted.some((membership) => membership.organization_id === organization_id),
  );
  return { person, memberships: [...accepted, ...pending].sort((a, b) => (a.member_id < b.member_id ? -1 : 1)) };
}

/** Lists a person's memberships and open invitations, oldest first. */
export async function listMemberships(cloud: Cloud, identity: PersonIdentity): Promise<Membership[]> {
  const { memberships } = await loadMemberships(new Table(cloud, 'control'), identity);
  return memberships;
}

/**
 * Accepts every open invitation, and makes the membership that `choose` picks the active one. If `choose` throws,
 * nothing changes. A conditional write to the member's item decides who gets it, so two subjects with the same address
 * cannot both succeed.
 */
export function activateMembership(
  cloud: Cloud,
  identity: PersonIdentity,
  choose: (memberships: readonly Membership[], person: Person | undefined) => Membership,
): Promise<Membership> {
  const table = new Table(cloud, 'control');
  return retryOnConflict(async () => {
    const { person, memberships } = await loadMemberships(table, identity);
    const chosen = choose(memberships, person?.value);
    const acceptance = { person_id: identity.personId, joined_at: new Date().toISOString() };
    const pending = memberships.filter(({ member }) => member.value.person_id === undefined);
    const writes = await Promise.all(
      pending.map(({ member }) => table.replace(member, { ...member.value, ...acceptance })),
    );
    if (writes.includes(undefined)) return TRY_AGAIN;
    const updatedPerson = { memberships: memberships.map(toMembershipRef), active: toMembershipRef(chosen) };
    const saved = person
      ? await table.replace(person, updatedPerson)
      : await table.create(personItemKey(identity.personId), updatedPerson);
    return saved ? chosen : TRY_AGAIN;
  });
}

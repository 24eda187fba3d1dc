// Which organisations a person belongs to, and the taking up of invitations.

import { type Stored, Table } from '../../aws/dynamodb/table.ts';
import { type Grant, onTable } from '../../aws/grants.ts';
import type { Cloud } from '../../aws/settings.ts';
import { TRY_AGAIN, untilSettled } from '../../base/concurrency.ts';
import type { SignedIn } from '../caller.ts';
import { type Member, memberAt, type OrganizationItem, organizationAt } from '../items.ts';
import type { Role } from '../roles.ts';
import { invitationsOf, type Membership, type Person, personAt } from './items.ts';

export const READ_SEATS: readonly Grant[] = [
  onTable('control', ['GetItem'], 'PERSON#*'),
  onTable('control', ['Query'], 'EMAIL#*'),
  onTable('control', ['BatchGetItem'], 'ORG#*', 'MEMBERS#*'),
];
export const TAKE_SEAT: readonly Grant[] = [...READ_SEATS, onTable('control', ['PutItem'], 'PERSON#*', 'MEMBERS#*')];

export interface Identity {
  readonly personId: string;
  /** Null unless the issuer has verified it. */
  readonly email: string | null;
}

/** A token carries no address that was verified, so it takes up no invitation. */
export function identityBehind({ person_id, session }: SignedIn): Identity {
  return { personId: person_id, email: session?.email ?? null };
}

/** A membership that is the person's, or is theirs to take up. */
export interface Seat extends Membership {
  readonly tenant: OrganizationItem;
  readonly member: Stored<Member>;
}

export interface SeatView {
  readonly id: string;
  readonly name: string;
  readonly role: Role;
}

export function seatView({ tenant: { organization }, member }: Seat): SeatView {
  return { id: organization.id, name: organization.name, role: member.value.role };
}

const idsOf = ({ organization_id, member_id }: Membership): Membership => ({ organization_id, member_id });

async function invitationsTo(table: Table, email: string | null): Promise<Membership[]> {
  const found: Membership[] = [];
  if (email !== null) for await (const { value } of table.query<Membership>(invitationsOf(email))) found.push(value);
  return found;
}

async function survey(table: Table, { personId, email }: Identity) {
  const [person, invited] = await Promise.all([table.get(personAt(personId)), invitationsTo(table, email)]);
  const named = [...new Map([...(person?.value.memberships ?? []), ...invited].map((m) => [m.member_id, m])).values()];
  const [members, tenants] = await Promise.all([
    table.getMany(named.map((each) => memberAt(each.organization_id, each.member_id))),
    table.getMany([...new Set(named.map((each) => each.organization_id))].map(organizationAt)),
  ]);
  const existing = named.flatMap((membership, index): Seat[] => {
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
export async function seatsOf(cloud: Cloud, identity: Identity): Promise<Seat[]> {
  return (await survey(new Table(cloud, 'control'), identity)).seats;
}

/**
 * Takes up every open invitation, and makes the seat that `choose` picks the active one. If `choose` throws, nothing
 * has changed. The member's own item decides who holds it, so two subjects with one address cannot both get it.
 */
export function takeSeat(
  cloud: Cloud,
  identity: Identity,
  choose: (seats: readonly Seat[], person: Person | undefined) => Seat,
): Promise<Seat> {
  const table = new Table(cloud, 'control');
  return untilSettled(async () => {
    const { person, seats } = await survey(table, identity);
    const chosen = choose(seats, person?.value);
    const binding = { person_id: identity.personId, joined_at: new Date().toISOString() };
    const open = seats.filter(({ member }) => member.value.person_id === undefined);
    const bound = await Promise.all(open.map(({ member }) => table.replace(member, { ...member.value, ...binding })));
    if (bound.includes(undefined)) return TRY_AGAIN;
    const next = { memberships: seats.map(idsOf), active: idsOf(chosen) };
    const saved = person ? await table.replace(person, next) : await table.create(personAt(identity.personId), next);
    return saved ? chosen : TRY_AGAIN;
  });
}

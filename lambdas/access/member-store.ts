import { isDeepStrictEqual } from 'node:util';
import { withLease } from '../aws/dynamodb/lease.ts';
import { type StoredItem, Table } from '../aws/dynamodb/table.ts';
import { type Grant, tableGrant } from '../aws/grants.ts';
import type { Cloud } from '../aws/settings.ts';
import { retryOnConflict, TRY_AGAIN } from '../base/concurrency.ts';
import { ApiError, notFound } from '../base/errors.ts';
import { isId, newId } from '../base/ids.ts';
import { fillPage, mapPage, type Page, type PageRequest } from '../base/page.ts';
import { type Member, memberItemKey, membersPartition } from './items.ts';
import type { Role } from './roles.ts';
import { invitationItemKey } from './sign-in/items.ts';

export type NewMember = Omit<Member, 'id' | 'created_at'>;
export type MemberChanges = Partial<Pick<Member, 'name' | 'role' | 'profile' | 'attributes'>>;

export const READ_MEMBER: Grant = tableGrant('control', ['GetItem'], 'MEMBERS#*');
export const MEMBER_STORE_GRANTS: readonly Grant[] = [
  tableGrant('control', ['GetItem', 'Query', 'PutItem'], 'MEMBERS#*'),
  tableGrant('control', ['GetItem', 'PutItem', 'DeleteItem'], 'ROSTER#*'),
  tableGrant('control', ['PutItem', 'DeleteItem'], 'EMAIL#*'),
];

function checkOwnerRule(actorRole: Role, ...affectedRoles: (Role | undefined)[]): void {
  if (actorRole !== 'owner' && affectedRoles.includes('owner')) {
    throw new ApiError('ROLE_NOT_ALLOWED', 'Only an owner can make, change or remove an owner.');
  }
}

/** Stores one tenant's people and service accounts. `actorRole` is the role of the member who asks for a change. */
export class MemberStore {
  readonly #table: Table;

  constructor(
    cloud: Cloud,
    private readonly organizationId: string,
  ) {
    this.#table = new Table(cloud, 'control');
  }

  async get(id: string): Promise<Member> {
    return (await this.#read(id)).value;
  }

  /** Whether the member exists. A member who has been removed does not. */
  async has(id: string): Promise<boolean> {
    return (await this.#table.get(memberItemKey(this.organizationId, id))) !== undefined;
  }

  async listIds(): Promise<Set<string>> {
    const ids = new Set<string>();
    for await (const { value } of this.#table.query<Member>(membersPartition(this.organizationId))) ids.add(value.id);
    return ids;
  }

  /** Lists the members, newest first. */
  async list({ limit, after }: PageRequest): Promise<Page<Member>> {
    const range = { newestFirst: true, after, pageSize: limit + 1 };
    const members = this.#table.query<Member>(membersPartition(this.organizationId), range);
    const page = await fillPage(members, { limit, getPosition: ({ key }) => key.sk });
    return mapPage(page, ({ value }) => value);
  }

  /** Returns the oldest member that matches. */
  async find(matches: (member: Member) => boolean): Promise<Member | undefined> {
    for await (const { value } of this.#table.query<Member>(membersPartition(this.organizationId))) {
      if (matches(value)) return value;
    }
    return undefined;
  }

  async add(details: NewMember, actorRole: Role): Promise<Member> {
    checkOwnerRule(actorRole, details.role);
    const member = { ...details, id: newId('mem'), created_at: new Date().toISOString() };
    const write = () => this.#table.create(memberItemKey(this.organizationId, member.id), member);
    const address = member.email;
    if (address === null) {
      await write();
      return member;
    }
    await this.#withRosterLease(async () => {
      const duplicate = await this.find(({ email }) => email === address);
      if (duplicate) throw new ApiError('CONFLICT', 'That address is already a member.', { member_id: duplicate.id });
      // The invitation is written first, so a crash can leave it dangling, but never a member who cannot sign in.
      await this.#table.put(invitationItemKey(address, member.id), {
        organization_id: this.organizationId,
        member_id: member.id,
      });
      await write();
    });
    return member;
  }

  update(id: string, changes: MemberChanges, actorRole: Role): Promise<Member> {
    return retryOnConflict(async () => {
      const member = await this.#read(id);
      const { name: _, ...rights } = changes;
      const altersRights = !isDeepStrictEqual({ ...member.value, ...rights }, member.value);
      const changed = { ...member.value, ...changes, ...(altersRights && { updated_at: new Date().toISOString() }) };
      checkOwnerRule(actorRole, member.value.role, changed.role);
      const saved = await this.#writeUnlessLastOwner(member.value, changed.role, () =>
        this.#table.replaceOnce(member, changed),
      );
      return saved?.value ?? TRY_AGAIN;
    });
  }

  async remove(id: string, actorRole: Role): Promise<void> {
    const { email } = await retryOnConflict(async () => {
      const member = await this.#read(id);
      checkOwnerRule(actorRole, member.value.role);
      const removed = await this.#writeUnlessLastOwner(member.value, undefined, () =>
        this.#table.tombstoneIfUnchanged(member),
      );
      return removed ? member.value : TRY_AGAIN;
    });
    if (email !== null) await this.#table.delete(invitationItemKey(email, id));
  }

  /**
   * Runs `write` unless it would leave the tenant without an owner. Owners step down under a lease, one at a time,
   * because otherwise the last two could each see the other and both leave.
   */
  #writeUnlessLastOwner<T>(member: Member, newRole: Role | undefined, write: () => Promise<T>): Promise<T> {
    if (member.role !== 'owner' || newRole === 'owner') return write();
    return this.#withRosterLease(async () => {
      if (await this.find(({ id, role }) => role === 'owner' && id !== member.id)) return write();
      throw new ApiError('CONFLICT', 'The last owner stays. Make another owner first.');
    });
  }

  /** Runs `work` under the lease that protects rules across all members: unique addresses, and at least one owner. */
  #withRosterLease<T>(work: () => Promise<T>): Promise<T> {
    return withLease(this.#table, { pk: `ROSTER#${this.organizationId}`, sk: 'LEASE' }, work);
  }

  async #read(id: string): Promise<StoredItem<Member>> {
    const member = isId('mem', id) ? await this.#table.get(memberItemKey(this.organizationId, id)) : undefined;
    if (!member) throw notFound('member');
    return member;
  }
}

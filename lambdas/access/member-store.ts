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

function checkOwnerRule(by: Role, ...touched: (Role | undefined)[]): void {
  if (by !== 'owner' && touched.includes('owner')) {
    throw new ApiError('ROLE_NOT_ALLOWED', 'Only an owner can make, change or remove an owner.');
  }
}

/** One tenant's people and service accounts. `by` is the role of whoever asks for a change. */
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

  /** False for a member who has been removed. */
  async has(id: string): Promise<boolean> {
    return (await this.#table.get(memberItemKey(this.organizationId, id))) !== undefined;
  }

  async listIds(): Promise<Set<string>> {
    const ids = new Set<string>();
    for await (const { value } of this.#table.query<Member>(membersPartition(this.organizationId))) ids.add(value.id);
    return ids;
  }

  /** Newest first. */
  async list({ limit, after }: PageRequest): Promise<Page<Member>> {
    const range = { newestFirst: true, after, pageSize: limit + 1 };
    const members = this.#table.query<Member>(membersPartition(this.organizationId), range);
    return mapPage(await fillPage(members, { limit, getPosition: ({ key }) => key.sk }), ({ value }) => value);
  }

  /** The longest-standing member that matches. */
  async find(matches: (member: Member) => boolean): Promise<Member | undefined> {
    for await (const { value } of this.#table.query<Member>(membersPartition(this.organizationId))) {
      if (matches(value)) return value;
    }
    return undefined;
  }

  async add(details: NewMember, by: Role): Promise<Member> {
    checkOwnerRule(by, details.role);
    const member = { ...details, id: newId('mem'), created_at: new Date().toISOString() };
    const write = () => this.#table.create(memberItemKey(this.organizationId, member.id), member);
    const address = member.email;
    if (address === null) await write();
    else {
      await this.#withRoster(async () => {
        const twin = await this.find(({ email }) => email === address);
        if (twin) throw new ApiError('CONFLICT', 'That address is already a member.', { member_id: twin.id });
        // In this order, a crash leaves an invitation to nothing, and never a member who cannot sign in.
        await this.#table.put(invitationItemKey(address, member.id), {
          organization_id: this.organizationId,
          member_id: member.id,
        });
        await write();
      });
    }
    return member;
  }

  update(id: string, changes: MemberChanges, by: Role): Promise<Member> {
    return retryOnConflict(async () => {
      const member = await this.#read(id);
      const { name: _, ...rights } = changes;
      const altersRights = !isDeepStrictEqual({ ...member.value, ...rights }, member.value);
      const changed = { ...member.value, ...changes, ...(altersRights && { updated_at: new Date().toISOString() }) };
      checkOwnerRule(by, member.value.role, changed.role);
      const saved = await this.#keepingAnOwner(member.value, changed.role, () =>
        this.#table.replaceOnce(member, changed),
      );
      return saved?.value ?? TRY_AGAIN;
    });
  }

  async remove(id: string, by: Role): Promise<void> {
    const { email } = await retryOnConflict(async () => {
      const member = await this.#read(id);
      checkOwnerRule(by, member.value.role);
      const gone = await this.#keepingAnOwner(member.value, undefined, () => this.#table.tombstoneIfUnchanged(member));
      return gone ? member.value : TRY_AGAIN;
    });
    if (email !== null) await this.#table.delete(invitationItemKey(email, id));
  }

  /** Owners step down one at a time, or the last two could each count on the other. */
  #keepingAnOwner<T>(member: Member, newRole: Role | undefined, write: () => Promise<T>): Promise<T> {
    if (member.role !== 'owner' || newRole === 'owner') return write();
    return this.#withRoster(async () => {
      if (await this.find(({ id, role }) => role === 'owner' && id !== member.id)) return write();
      throw new ApiError('CONFLICT', 'The last owner stays. Make another owner first.');
    });
  }

  #withRoster<T>(work: () => Promise<T>): Promise<T> {
    return withLease(this.#table, { pk: `ROSTER#${this.organizationId}`, sk: 'LEASE' }, work);
  }

  async #read(id: string): Promise<StoredItem<Member>> {
    const member = isId('mem', id) ? await this.#table.get(memberItemKey(this.organizationId, id)) : undefined;
    if (!member) throw notFound('member');
    return member;
  }
}

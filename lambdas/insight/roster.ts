import type { Caller } from '../access/caller.ts';
import { buildKeyCaller, buildKeylessCaller, keyStatus } from '../access/gates.ts';
import {
  type ApiKey,
  apiKeysPartition,
  type Member,
  membersPartition,
  type OrganizationItem,
} from '../access/items.ts';
import type { LogRow } from '../audit/row.ts';
import { Table } from '../aws/dynamodb/table.ts';
import { type Grant, tableGrant } from '../aws/grants.ts';
import type { Cloud } from '../aws/settings.ts';

export const READ_ROSTER: Grant = tableGrant('control', ['Query'], 'KEYS#*', 'MEMBERS#*');

type CallerIds = Pick<LogRow, 'key_id' | 'actor_id'>;

export interface CallerLabel extends CallerIds {
  /** The key's name, or else the member's. */
  readonly name: string | null;
}

/** Returns the key's id, or else the member's, since the log does not tell a member's sessions and tokens apart. */
export const getCredentialId = ({ key_id, actor_id }: CallerIds): string => key_id ?? actor_id ?? '';

/** The caller who made a logged request, with the key and membership as they are now. */
export interface Sender {
  readonly caller: Caller;
  /** Whether the key has stopped working, or the member has been changed, since the request. */
  readonly changed: boolean;
}

async function loadById<T extends { readonly id: string }>(table: Table, partition: string): Promise<Map<string, T>> {
  const items = new Map<string, T>();
  for await (const { value } of table.query<T>(partition)) items.set(value.id, value);
  return items;
}

/** One tenant's keys and members. */
export class Roster {
  private constructor(
    private readonly tenant: OrganizationItem,
    private readonly capabilities: readonly string[],
    readonly keys: ReadonlyMap<string, ApiKey>,
    private readonly members: ReadonlyMap<string, Member>,
  ) {}

  /** Loads a tenant's roster. `capabilities` are those that the project declares. */
  static async load(cloud: Cloud, tenant: OrganizationItem, capabilities: readonly string[]): Promise<Roster> {
    const { organization } = tenant;
    const table = new Table(cloud, 'control');
    const [keys, members] = await Promise.all([
      loadById<ApiKey>(table, apiKeysPartition(organization.id)),
      loadById<Member>(table, membersPartition(organization.id)),
    ]);
    return new Roster(tenant, capabilities, keys, members);
  }

  /** Lists the keys whose owners are still members. Any other key is permanently refused. */
  listKeysWithOwners(): ApiKey[] {
    return [...this.keys.values()].filter(({ owner_id }) => this.members.has(owner_id));
  }

  describeCaller({ key_id, actor_id }: CallerIds): CallerLabel {
    const member = this.members.get(actor_id ?? '');
    return { key_id, actor_id, name: this.keys.get(key_id ?? '')?.name ?? member?.name ?? member?.email ?? null };
  }

  /** Finds who made a logged request. Returns undefined if the member has left or the key no longer exists. */
  findSender({ key_id, actor_id, created_at }: LogRow): Sender | undefined {
    const { organization } = this.tenant;
    const member = this.members.get(actor_id ?? '');
    if (!member) return undefined;
    const changed = (member.updated_at ?? '') >= created_at;
    if (key_id === null) {
      return { caller: buildKeylessCaller('session', { organization, member }, this.capabilities), changed };
    }
    const key = this.keys.get(key_id);
    const caller = key && buildKeyCaller({ key, member, tenant: this.tenant });
    return caller && { caller, changed: changed || keyStatus(key, Date.now()) !== 'active' };
  }
}

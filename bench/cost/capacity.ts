// What DynamoDB bills for a call. The items are read from the stand-in, before the call reaches it.
import { type AttributeValue, type DynamoDBClient, GetItemCommand, QueryCommand } from '@aws-sdk/client-dynamodb';
import type { AwsCall } from '../../test/support/tap.ts';
import { sum } from './bill.ts';

type Item = Record<string, AttributeValue>;

/** One call's use of one partition. */
export interface TableUse {
  readonly table: string;
  readonly partition: string;
  readonly kind: 'read' | 'write';
  readonly units: number;
  readonly bytes: number;
  /** Set if the call makes a new item. Null seconds are for ever. */
  readonly adds?: { readonly keptSeconds: number | null };
}

const READ_UNIT_BYTES = 4096;
const WRITE_UNIT_BYTES = 1024;

function valueBytes({ S, N, L, M, BOOL, NULL }: AttributeValue): number {
  if (S !== undefined) return Buffer.byteLength(S);
  if (N !== undefined) return 1 + Math.ceil(N.replace(/\D/g, '').replace(/^0+|0+$/g, '').length / 2);
  if (L) return 3 + L.length + sum(L.map(valueBytes));
  if (M) return 3 + Object.keys(M).length + itemBytes(M);
  if (BOOL !== undefined || NULL) return 1;
  throw new Error('The size of sets and binary values is not known here');
}

function itemBytes(item: Item = {}): number {
  return sum(Object.entries(item).map(([name, value]) => Buffer.byteLength(name) + valueBytes(value)));
}

/** A read that finds nothing costs a unit too. */
function read(table: string, partition: string, bytes: number, isConsistent: boolean): TableUse {
  const units = Math.max(1, Math.ceil(bytes / READ_UNIT_BYTES)) * (isConsistent ? 1 : 0.5);
  return { table, partition, kind: 'read', units, bytes };
}

/** The larger of the item's two states is billed. */
function write(table: string, partition: string, before: Item | undefined, after: Item | undefined): TableUse {
  const bytes = Math.max(itemBytes(before), itemBytes(after));
  const keptSeconds = after?.ttl?.N ? Number(after.ttl.N) - Date.now() / 1000 : null;
  const units = Math.max(1, Math.ceil(bytes / WRITE_UNIT_BYTES));
  return { table, partition, kind: 'write', units, bytes, ...(after && !before && { adds: { keptSeconds } }) };
}

export async function measureTableUses(client: DynamoDBClient, { action, body }: AwsCall): Promise<TableUse[]> {
  const input = JSON.parse(body);
  const stored = async (TableName: string, { pk, sk }: Item): Promise<Item | undefined> => {
    if (!pk || !sk) throw new Error(`${action} names no item`);
    return (await client.send(new GetItemCommand({ TableName, Key: { pk, sk }, ConsistentRead: true }))).Item;
  };
  const get = async (table: string, key: Item, isConsistent = false): Promise<TableUse> =>
    read(table, String(key.pk?.S), itemBytes(await stored(table, key)), isConsistent);
  const table: string = input.TableName;

  switch (action) {
    case 'GetItem':
      return [await get(table, input.Key, input.ConsistentRead)];
    case 'BatchGetItem': {
      // Each item of a batch is rounded up alone, where a query's are summed first.
      const batches = Object.entries<{ Keys: Item[]; ConsistentRead?: boolean }>(input.RequestItems);
      return Promise.all(
        batches.flatMap(([name, each]) => each.Keys.map((key) => get(name, key, each.ConsistentRead))),
      );
    }
    case 'Query': {
      const { Items = [] } = await client.send(new QueryCommand(input));
      const bytes = sum(Items.map((item) => itemBytes(item)));
      return [read(table, input.ExpressionAttributeValues[':pk'].S, bytes, input.ConsistentRead)];
    }
    case 'PutItem':
      return [write(table, input.Item.pk.S, await stored(table, input.Item), input.Item)];
    // The only update adds one to a counter, which keeps its size.
    case 'UpdateItem':
    case 'DeleteItem':
      return [write(table, input.Key.pk.S, await stored(table, input.Key), undefined)];
    default:
      throw new Error(`The capacity of ${action} is not known here`);
  }
}

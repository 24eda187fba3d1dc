// Works out the capacity units that DynamoDB bills for a call. Items are read from the stand-in before the call reaches
// it.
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
  /** This is set if the call creates an item. `keptSeconds` is null for an item that is kept for ever. */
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
function readUse(table: string, partition: string, bytes: number, isConsistent: boolean): TableUse {
  const units = Math.max(1, Math.ceil(bytes / READ_UNIT_BYTES)) * (isConsistent ? 1 : 0.5);
  return { table, partition, kind: 'read', units, bytes };
}

/** A write is billed for the larger of the item's size before and its size after. */
function writeUse(table: string, partition: string, before: Item | undefined, after: Item | undefined): TableUse {
  const bytes = Math.max(itemBytes(before), itemBytes(after));
  const keptSeconds = after?.ttl?.N ? Number(after.ttl.N) - Date.now() / 1000 : null;
  const units = Math.max(1, Math.ceil(bytes / WRITE_UNIT_BYTES));
  const isNewItem = after !== undefined && before === undefined;
  return { table, partition, kind: 'write', units, bytes, adds: isNewItem ? { keptSeconds } : undefined };
}

export async function measureTableUses(client: DynamoDBClient, { action, body }: AwsCall): Promise<TableUse[]> {
  const input = JSON.parse(body);
  const fetchItem = async (TableName: string, { pk, sk }: Item): Promise<Item | undefined> => {
    if (!pk || !sk) throw new Error(`${action} names no item`);
    return (await client.send(new GetItemCommand({ TableName, Key: { pk, sk }, ConsistentRead: true }))).Item;
  };
  const getItemUse = async (table: string, key: Item, isConsistent = false): Promise<TableUse> =>
    readUse(table, String(key.pk?.S), itemBytes(await fetchItem(table, key)), isConsistent);
  const table: string = input.TableName;

  switch (action) {
    case 'GetItem':
      return [await getItemUse(table, input.Key, input.ConsistentRead)];
    case 'BatchGetItem': {
      // Each item of a batch is rounded up by itself, whereas a query's items are summed first.
      const batches = Object.entries<{ Keys: Item[]; ConsistentRead?: boolean }>(input.RequestItems);
      return Promise.all(
        batches.flatMap(([name, batch]) => batch.Keys.map((key) => getItemUse(name, key, batch.ConsistentRead))),
      );
    }
    case 'Query': {
      const { Items = [] } = await client.send(new QueryCommand(input));
      const bytes = sum(Items.map((item) => itemBytes(item)));
      return [readUse(table, input.ExpressionAttributeValues[':pk'].S, bytes, input.ConsistentRead)];
    }
    case 'PutItem':
      return [writeUse(table, input.Item.pk.S, await fetchItem(table, input.Item), input.Item)];
    // The only update that is measured adds one to a counter, which does not change the item's size.
    case 'UpdateItem':
    case 'DeleteItem':
      return [writeUse(table, input.Key.pk.S, await fetchItem(table, input.Key), undefined)];
    default:
      throw new Error(`The capacity of ${action} is not known here`);
  }
}

import { randomUUID } from 'node:crypto';
import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import {
  BatchGetCommand,
  DeleteCommand,
  DynamoDBDocumentClient,
  GetCommand,
  PutCommand,
  QueryCommand,
  UpdateCommand,
} from '@aws-sdk/lib-dynamodb';
import { retryOnConflict, TRY_AGAIN } from '../../base/concurrency.ts';
import { clientConfig } from '../client-config.ts';
import type { TableName } from '../grants.ts';
import { type Cloud, perCloud } from '../settings.ts';
import { tryConditionalWrite } from './conditions.ts';

/** The version of a stored item's layout, unless its value has a `format` of its own. */
const FORMAT = 1;
/** Format 2 is that of the records and policies which have had migrations. */
const LATEST_FORMAT = 2;
const BATCH_LIMIT = 100;
const MAX_PAGE_SIZE = 5000;
/** The value that marks an item as deleted while keeping its key taken. Reads skip it. */
const TOMBSTONE = { buried: true };

/** The key of an item whose value is a `T`. */
export interface ItemKey<T> {
  readonly pk: string;
  readonly sk: string;
  /** This property is never set. It only carries the type. */
  readonly holds?: T;
}

export interface StoredItem<T> {
  readonly key: ItemKey<T>;
  /** A random id of the write that produced this state. Conditional writes compare it. */
  readonly stamp: string;
  readonly value: T;
}

export interface QueryOptions {
  readonly newestFirst?: boolean;
  /** The sort key after which to continue. */
  readonly after?: string | undefined;
  /** Reads only the sort keys from the first of these to the second, both included. */
  readonly between?: readonly [first: string, last: string] | undefined;
  /** How many items to ask for at a time. */
  readonly pageSize?: number;
  /** Doubles the page size with each request, for a reader that may have to skip many items. */
  readonly growing?: boolean;
}

type Item = Record<string, unknown>;
type ReadResult<K> = K extends ItemKey<infer T> ? StoredItem<T> | undefined : never;

const documentClient = perCloud((cloud) =>
  DynamoDBDocumentClient.from(new DynamoDBClient(clientConfig(cloud, { attempts: 3, timeoutMs: 2000 })), {
    marshallOptions: { removeUndefinedValues: true },
  }),
);

function toStored<T>({ pk, sk, stamp, format, ttl: _, ...attributes }: Item): StoredItem<T> {
  if (format !== FORMAT && format !== LATEST_FORMAT) {
    throw new Error(`Item ${pk}/${sk} has format ${format}; this release reads up to format ${LATEST_FORMAT}`);
  }
  const value = format === FORMAT ? attributes : { ...attributes, format };
  // The cast is safe, because this class writes only a T under an ItemKey<T>.
  return { key: { pk: String(pk), sk: String(sk) }, stamp: String(stamp), value: value as T };
}

/**
 * A DynamoDB table with consistent reads and optimistic locking. A conditional write returns undefined or false if its
 * condition fails. `expires` is a TTL in epoch ms; DynamoDB may delete the item days later than that.
 */
export class Table {
  readonly #client: DynamoDBDocumentClient;
  readonly #name: string;

  constructor(cloud: Cloud, table: TableName) {
    this.#client = documentClient(cloud);
    this.#name = cloud.setting(`${table}Table`);
  }

  async get<T>(key: ItemKey<T>): Promise<StoredItem<T> | undefined> {
    const item = await this.getOrTombstone(key);
    return item === 'tombstone' ? undefined : item;
  }

  /** Like `get`, but tells a key that a tombstone keeps taken from one that is free. */
  async getOrTombstone<T>({ pk, sk }: ItemKey<T>): Promise<StoredItem<T> | 'tombstone' | undefined> {
    const command = new GetCommand({ TableName: this.#name, Key: { pk, sk }, ConsistentRead: true });
    const { Item } = await this.#client.send(command);
    if (!Item) return undefined;
    return Item.buried ? 'tombstone' : toStored(Item);
  }

  /** Reads distinct keys in batches, and returns the items in the order of the keys. */
  async getMany<const Keys extends readonly ItemKey<unknown>[]>(
    keys: Keys,
  ): Promise<{ [I in keyof Keys]: ReadResult<Keys[I]> }> {
    const itemsByKey = new Map<string, StoredItem<unknown>>();
    for (let start = 0; start < keys.length; start += BATCH_LIMIT) {
      let pendingKeys: Item[] = keys.slice(start, start + BATCH_LIMIT).map(({ pk, sk }) => ({ pk, sk }));
      await retryOnConflict(async () => {
        const RequestItems = { [this.#name]: { Keys: pendingKeys, ConsistentRead: true } };
        const { Responses, UnprocessedKeys } = await this.#client.send(new BatchGetCommand({ RequestItems }));
        for (const item of Responses?.[this.#name] ?? []) {
          if (!item.buried) itemsByKey.set(`${item.pk}\n${item.sk}`, toStored(item));
        }
        pendingKeys = UnprocessedKeys?.[this.#name]?.Keys ?? [];
        return pendingKeys.length > 0 ? TRY_AGAIN : undefined;
      });
    }
    return keys.map(({ pk, sk }) => itemsByKey.get(`${pk}\n${sk}`)) as { [I in keyof Keys]: ReadResult<Keys[I]> };
  }

  /** Yields the items of one partition, fetching pages as they are consumed. */
  async *query<T>(
    pk: string,
    { newestFirst = false, after, between, pageSize, growing }: QueryOptions = {},
  ): AsyncGenerator<StoredItem<T>> {
    // DynamoDB refuses a range that is empty, and a starting key outside the range.
    if (between && between[0] > between[1]) return;
    const isBelowRange = between && after !== undefined && after < between[0];
    const isAboveRange = between && after !== undefined && after > between[1];
    if (newestFirst ? isBelowRange : isAboveRange) return;
    const startsAtEdge = after === undefined || isBelowRange || isAboveRange;
    let Limit = pageSize;
    let ExclusiveStartKey: Item | undefined = startsAtEdge ? undefined : { pk, sk: after };
    do {
      const page = await this.#client.send(
        new QueryCommand({
          TableName: this.#name,
          KeyConditionExpression: between ? 'pk = :pk AND sk BETWEEN :first AND :last' : 'pk = :pk',
          ExpressionAttributeValues: { ':pk': pk, ...(between && { ':first': between[0], ':last': between[1] }) },
          ScanIndexForward: !newestFirst,
          ConsistentRead: true,
          Limit,
          ExclusiveStartKey,
        }),
      );
      for (const item of page.Items ?? []) if (!item.buried) yield toStored<T>(item);
      ExclusiveStartKey = page.LastEvaluatedKey;
      if (growing && Limit) Limit = Math.min(2 * Limit, MAX_PAGE_SIZE);
    } while (ExclusiveStartKey);
  }

  async put<T extends object>(key: ItemKey<T>, value: NoInfer<T>, expires?: number): Promise<void> {
    await this.#client.send(new PutCommand({ TableName: this.#name, Item: toItem(key, randomUUID(), value, expires) }));
  }

  /** Writes the item unless it already exists. */
  create<T extends object>(key: ItemKey<T>, value: NoInfer<T>, expires?: number): Promise<StoredItem<T> | undefined> {
    return this.#putIf('attribute_not_exists(pk)', {}, key, value, expires);
  }

  /** Writes the item unless it has changed since `read`. */
  replace<T extends object>(
    read: StoredItem<T>,
    value: NoInfer<T>,
    expires?: number,
  ): Promise<StoredItem<T> | undefined> {
    return this.#putIf('stamp = :read', { ':read': read.stamp }, read.key, value, expires);
  }

  /**
   * Like `replace`, for a change that must not be repeated on top of a later one. Throws `WriteInDoubt` if the change
   * may already have been applied.
   */
  replaceOnce<T extends object>(read: StoredItem<T>, value: NoInfer<T>): Promise<StoredItem<T> | undefined> {
    return this.#putIf('stamp = :read', { ':read': read.stamp }, read.key, value, undefined, true);
  }

  async delete({ pk, sk }: ItemKey<unknown>): Promise<void> {
    await this.#client.send(new DeleteCommand({ TableName: this.#name, Key: { pk, sk } }));
  }

  /**
   * Deletes the item unless it has changed since it was read, and returns whether it is gone. With `once`, it throws
   * `WriteInDoubt` as `replaceOnce` does.
   */
  deleteIfUnchanged(
    { key: { pk, sk }, stamp }: StoredItem<unknown>,
    { once = false }: { once?: boolean } = {},
  ): Promise<boolean> {
    const command = new DeleteCommand({
      TableName: this.#name,
      Key: { pk, sk },
      ConditionExpression: 'stamp = :read OR attribute_not_exists(pk)',
      ExpressionAttributeValues: { ':read': stamp },
    });
    return tryConditionalWrite(this.#client.send(command), once);
  }

  /**
   * Replaces an item with a tombstone. After a plain `delete`, a timed-out attempt of the item's `create` could still
   * arrive and bring it back.
   */
  tombstone({ pk, sk }: ItemKey<unknown>, expires: number): Promise<void> {
    return this.put({ pk, sk }, TOMBSTONE, expires);
  }

  /** Replaces the item with a tombstone, unless it has changed since it was read. */
  async tombstoneIfUnchanged({ key: { pk, sk }, stamp }: StoredItem<unknown>, expires?: number): Promise<boolean> {
    return Boolean(await this.#putIf('stamp = :read', { ':read': stamp }, { pk, sk }, TOMBSTONE, expires));
  }

  /** Adds one to a counter and returns the new value. A retry after a lost reply counts twice. */
  async increment({ pk, sk }: ItemKey<unknown>, expires: number): Promise<number> {
    const { Attributes } = await this.#client.send(
      new UpdateCommand({
        TableName: this.#name,
        Key: { pk, sk },
        UpdateExpression: 'ADD tally :one SET #format = :format, #ttl = :ttl',
        ExpressionAttributeNames: { '#format': 'format', '#ttl': 'ttl' },
        ExpressionAttributeValues: { ':one': 1, ':format': FORMAT, ':ttl': Math.ceil(expires / 1000) },
        ReturnValues: 'UPDATED_NEW',
      }),
    );
    return Number(Attributes?.tally);
  }

  async #putIf<T extends object>(
    condition: string,
    values: Item,
    key: ItemKey<T>,
    value: T,
    expires?: number,
    once = false,
  ) {
    const stamp = randomUUID();
    const command = new PutCommand({
      TableName: this.#name,
      Item: toItem(key, stamp, value, expires),
      // If a write is applied but its reply is lost, the SDK retries it. Accepting our own stamp lets that retry
      // succeed.
      ConditionExpression: `${condition} OR stamp = :own`,
      ExpressionAttributeValues: { ...values, ':own': stamp },
    });
    const written = await tryConditionalWrite(this.#client.send(command), once);
    return written ? { key, stamp, value } : undefined;
  }
}

function toItem({ pk, sk }: ItemKey<unknown>, stamp: string, value: object, expires: number | undefined): Item {
  const format = ('format' in value && value.format) || FORMAT;
  return { ...value, pk, sk, stamp, format, ttl: expires && Math.ceil(expires / 1000) };
}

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

/** The version of every stored item's layout. */
const FORMAT = 1;
const BATCH_LIMIT = 100;
const MAX_GROWN_PAGE = 5000;
/** It keeps the place of an item that is gone. Every read passes over it. */
const TOMBSTONE = { buried: true };

/** The address of an item that holds a `T`. */
export interface ItemKey<T> {
  readonly pk: string;
  readonly sk: string;
  /** Never set. It carries the type. */
  readonly holds?: T;
}

export interface StoredItem<T> {
  readonly key: ItemKey<T>;
  /** Names the write that made this state of the item. */
  readonly stamp: string;
  readonly value: T;
}

export interface QueryOptions {
  readonly newestFirst?: boolean;
  /** Continue past this sort key. */
  readonly after?: string | undefined;
  /** How many items to ask for at a time. */
  readonly pageSize?: number;
  /** Ask for twice as many each time: for a reader that may have to pass over a long run of items. */
  readonly growing?: boolean;
}

type Item = Record<string, unknown>;
type Found<K> = K extends ItemKey<infer T> ? StoredItem<T> | undefined : never;

const documentClient = perCloud((cloud) =>
  DynamoDBDocumentClient.from(new DynamoDBClient(clientConfig(cloud, { attempts: 3, timeoutMs: 2000 })), {
    marshallOptions: { removeUndefinedValues: true },
  }),
);

function toStored<T>({ pk, sk, stamp, format, ttl: _, ...value }: Item): StoredItem<T> {
  if (format !== FORMAT) throw new Error(`Item ${pk}/${sk} has format ${format}; this release reads format ${FORMAT}`);
  // An item of this format under a Key<T> was written from a T by this class.
  return { key: { pk: String(pk), sk: String(sk) }, stamp: String(stamp), value: value as T };
}

/** A DynamoDB table. Every read is consistent. `expires` (epoch ms) lets DynamoDB tidy an item up, days late. */
export class Table {
  readonly #client: DynamoDBDocumentClient;
  readonly #name: string;

  constructor(cloud: Cloud, table: TableName) {
    this.#client = documentClient(cloud);
    this.#name = cloud.setting(`${table}Table`);
  }

  async get<T>({ pk, sk }: ItemKey<T>): Promise<StoredItem<T> | undefined> {
    const command = new GetCommand({ TableName: this.#name, Key: { pk, sk }, ConsistentRead: true });
    const { Item } = await this.#client.send(command);
    return Item && !Item.buried ? toStored(Item) : undefined;
  }

  /** Reads distinct keys together, and answers in their order. */
  async getMany<const Keys extends readonly ItemKey<unknown>[]>(
    keys: Keys,
  ): Promise<{ [I in keyof Keys]: Found<Keys[I]> }> {
    const found = new Map<string, StoredItem<unknown>>();
    for (let start = 0; start < keys.length; start += BATCH_LIMIT) {
      let wanted: Item[] = keys.slice(start, start + BATCH_LIMIT).map(({ pk, sk }) => ({ pk, sk }));
      await retryOnConflict(async () => {
        const RequestItems = { [this.#name]: { Keys: wanted, ConsistentRead: true } };
        const { Responses, UnprocessedKeys } = await this.#client.send(new BatchGetCommand({ RequestItems }));
        for (const item of Responses?.[this.#name] ?? []) {
          if (!item.buried) found.set(`${item.pk}\n${item.sk}`, toStored(item));
        }
        wanted = UnprocessedKeys?.[this.#name]?.Keys ?? [];
        return wanted.length > 0 ? TRY_AGAIN : undefined;
      });
    }
    return keys.map(({ pk, sk }) => found.get(`${pk}\n${sk}`)) as { [I in keyof Keys]: Found<Keys[I]> };
  }

  /** The items of one partition, fetched as they are consumed. */
  async *query<T>(
    pk: string,
    { newestFirst = false, after, pageSize, growing }: QueryOptions = {},
  ): AsyncGenerator<StoredItem<T>> {
    let Limit = pageSize;
    let ExclusiveStartKey: Item | undefined = after === undefined ? undefined : { pk, sk: after };
    do {
      const page = await this.#client.send(
        new QueryCommand({
          TableName: this.#name,
          KeyConditionExpression: 'pk = :pk',
          ExpressionAttributeValues: { ':pk': pk },
          ScanIndexForward: !newestFirst,
          ConsistentRead: true,
          Limit,
          ExclusiveStartKey,
        }),
      );
      for (const item of page.Items ?? []) if (!item.buried) yield toStored<T>(item);
      ExclusiveStartKey = page.LastEvaluatedKey;
      if (growing && Limit) Limit = Math.min(2 * Limit, MAX_GROWN_PAGE);
    } while (ExclusiveStartKey);
  }

  async put<T extends object>(key: ItemKey<T>, value: NoInfer<T>, expires?: number): Promise<void> {
    await this.#client.send(new PutCommand({ TableName: this.#name, Item: toItem(key, randomUUID(), value, expires) }));
  }

  /** Writes the item unless there is one. */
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

  /** For a change that must not be made again over a later one. Throws `WriteInDoubt` where it may have been made. */
  replaceOnce<T extends object>(read: StoredItem<T>, value: NoInfer<T>): Promise<StoredItem<T> | undefined> {
    return this.#putIf('stamp = :read', { ':read': read.stamp }, read.key, value, undefined, true);
  }

  async delete({ pk, sk }: ItemKey<unknown>): Promise<void> {
    await this.#client.send(new DeleteCommand({ TableName: this.#name, Key: { pk, sk } }));
  }

  /** Deletes the item unless it has changed since `read`. True when it is gone. `once` is as in `replaceOnce`. */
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

  /** Removes an item for good. After a `delete`, a try of its `create` that had timed out could still arrive. */
  tombstone({ pk, sk }: ItemKey<unknown>, expires: number): Promise<void> {
    return this.put({ pk, sk }, TOMBSTONE, expires);
  }

  /** Buries the item unless it has changed since `read`. */
  async tombstoneIfUnchanged({ key: { pk, sk }, stamp }: StoredItem<unknown>, expires?: number): Promise<boolean> {
    return Boolean(await this.#putIf('stamp = :read', { ':read': stamp }, { pk, sk }, TOMBSTONE, expires));
  }

  /** Adds one to a counter and gives the sum. A retry after a lost reply counts twice. */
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
      // When a write is applied but its reply is lost, the SDK's retry must not fail against its own first try.
      ConditionExpression: `${condition} OR stamp = :own`,
      ExpressionAttributeValues: { ...values, ':own': stamp },
    });
    return (await tryConditionalWrite(this.#client.send(command), once)) ? { key, stamp, value } : undefined;
  }
}

function toItem({ pk, sk }: ItemKey<unknown>, stamp: string, value: object, expires: number | undefined): Item {
  return { ...value, pk, sk, stamp, format: FORMAT, ttl: expires && Math.ceil(expires / 1000) };
}

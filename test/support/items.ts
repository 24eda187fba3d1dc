import {
  BatchWriteItemCommand,
  DynamoDBClient,
  paginateScan,
  QueryCommand,
  type QueryCommandInput,
} from '@aws-sdk/client-dynamodb';
import { TABLES } from '../../lib/blueprint/tables.ts';
import type { App } from './app.ts';

/** Finds the items, in any table, whose DynamoDB JSON contains every one of `texts`. */
export async function findItemsContaining({ runtime: { cloud } }: App, ...texts: string[]): Promise<string[]> {
  const client = new DynamoDBClient({ ...cloud.connection });
  const items = [];
  for (const table of Object.keys(TABLES) as (keyof typeof TABLES)[]) {
    const pages = paginateScan({ client }, { TableName: cloud.setting(`${table}Table`) });
    for await (const { Items = [] } of pages) items.push(...Items.map((item) => JSON.stringify(item)));
  }
  client.destroy();
  return items.filter((item) => texts.every((text) => item.includes(text)));
}

/** Adds `count` copies of a partition's newest record after it, in a fraction of the time that an import would take. */
export async function repeatRecord({ runtime: { cloud } }: App, pk: string, count: number) {
  const client = new DynamoDBClient({ ...cloud.connection });
  const TableName = cloud.setting('recordsTable');
  const partition = { KeyConditionExpression: 'pk = :pk', ExpressionAttributeValues: { ':pk': { S: pk } } };
  const last = (await client.send(new QueryCommand({ TableName, ...partition }))).Items.at(-1);
  const puts = Array.from({ length: count }, (_, index) => {
    const sk = last.sk.S.slice(0, -4) + (index + 1).toString(16).padStart(4, '0');
    return { PutRequest: { Item: { ...last, sk: { S: sk } } } };
  });
  while (puts.length > 0) {
    await client.send(new BatchWriteItemCommand({ RequestItems: { [TableName]: puts.splice(0, 25) } }));
  }
  client.destroy();
}

/** Sends recorded Query requests again, and counts the items that DynamoDB reads for them. */
export async function countItemsRead({ runtime: { cloud } }: App, queries: QueryCommandInput[]): Promise<number> {
  const client = new DynamoDBClient({ ...cloud.connection });
  let count = 0;
  for (const query of queries) count += (await client.send(new QueryCommand(query))).ScannedCount;
  client.destroy();
  return count;
}

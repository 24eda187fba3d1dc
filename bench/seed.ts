// Fills a tenant by storing items directly. Importing 100,000 records would take many minutes.
import { type AttributeValue, BatchWriteItemCommand, DynamoDBClient, QueryCommand } from '@aws-sdk/client-dynamodb';
import type { Cloud } from '../lambdas/aws/settings.ts';

export type RawItem = Record<string, AttributeValue>;

/** The size of the larger tenant. `RECORDS` lowers it for a quick try. */
export const RECORDS: number = Number(process.env.RECORDS ?? 100_000);
const WRITE_BATCH_SIZE = 25;

/** Says which sizes a figure compares. */
export const SIZES: string = `${RECORDS.toLocaleString('en')} records against ${(RECORDS / 10).toLocaleString('en')}`;

/**
 * Stores copies of a partition's first record, each a millisecond older than the last. `toItems` may change a copy, or
 * add items beside it.
 */
export async function copyFirstRecord(
  cloud: Cloud,
  partition: string,
  count: number,
  toItems = (copy: RawItem, _index: number): RawItem[] => [copy],
): Promise<void> {
  const client = new DynamoDBClient({ ...cloud.connection });
  const TableName = cloud.setting('recordsTable');
  const ExpressionAttributeValues = { ':pk': { S: partition } };
  const query = new QueryCommand({ TableName, KeyConditionExpression: 'pk = :pk', ExpressionAttributeValues });
  const [first] = (await client.send(query)).Items ?? [];
  const firstTime = Date.parse(first?.created_at?.S ?? '');
  const items = Array.from({ length: count }, (_, index) => {
    const time = firstTime - index - 1;
    const sk = { S: time.toString(16).padStart(12, '0').padEnd(32, '0') };
    return toItems({ ...first, sk, created_at: { S: new Date(time).toISOString() } }, index);
  }).flat();
  for (let start = 0; start < items.length; start += WRITE_BATCH_SIZE) {
    const puts = items.slice(start, start + WRITE_BATCH_SIZE).map((Item) => ({ PutRequest: { Item } }));
    await client.send(new BatchWriteItemCommand({ RequestItems: { [TableName]: puts } }));
  }
  client.destroy();
}

import { Table } from '../../lambdas/aws/dynamodb/table.ts';
import { DataBucket } from '../../lambdas/aws/s3/data-bucket.ts';
import { fileListKey } from '../../lambdas/datasets/layout.ts';
import { TIDY_REQUESTS_PARTITION } from '../../lambdas/datasets/tidy-requests.ts';

/** Leaves what a load that died a day ago would have, and gives the key of its file. */
export async function loadedLongAgo(cloud, table) {
  const version = (BigInt(Date.now() - 86_400_000) << 64n).toString(16).padStart(28, '0');
  const key = fileListKey(table, version);
  await new DataBucket(cloud).put(key, '');
  await new Table(cloud, 'control').put({ pk: TIDY_REQUESTS_PARTITION, sk: version }, { table, retires: null });
  return key;
}

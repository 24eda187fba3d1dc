import { Table } from '../../lambdas/aws/dynamodb/table.ts';
import { Objects } from '../../lambdas/aws/s3/objects.ts';
import { fileListKey } from '../../lambdas/datasets/layout.ts';
import { REVIEWS } from '../../lambdas/datasets/reviews.ts';

/** Leaves what a load that died a day ago would have, and gives the key of its file. */
export async function loadedLongAgo(cloud, table) {
  const version = (BigInt(Date.now() - 86_400_000) << 64n).toString(16).padStart(28, '0');
  const key = fileListKey(table, version);
  await new Objects(cloud).put(key, '');
  await new Table(cloud, 'control').put({ pk: REVIEWS, sk: version }, { table, retires: null });
  return key;
}

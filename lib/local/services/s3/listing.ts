import fs from 'node:fs/promises';
import { undefinedIfMissing } from '../durable-file.ts';
import { ServiceError } from '../json-protocol.ts';
import type { ObjectStore } from '../object-store.ts';

const MAX_KEYS = 1000;

export const LIST_PARAMETERS: readonly string[] = [
  'list-type',
  'prefix',
  'max-keys',
  'start-after',
  'continuation-token',
];

type Listing = {
  Name: string;
  Prefix: string;
  KeyCount: number;
  IsTruncated: boolean;
  NextContinuationToken: string | undefined;
  Contents: { Key: string; Size: number; LastModified: string }[];
};

/**
 * Returns one page of ListObjectsV2. The token is the last key returned, so paging is not upset by changes to earlier
 * keys.
 */
export async function listPage(store: ObjectStore, bucket: string, query: URLSearchParams): Promise<Listing> {
  const prefix = query.get('prefix') ?? '';
  const size = Math.min(Number(query.get('max-keys') ?? MAX_KEYS), MAX_KEYS);
  if (!Number.isInteger(size) || size < 1) throw new ServiceError('InvalidArgument', 'max-keys must be 1 or more.');
  const token = query.get('continuation-token');
  const after = token ? Buffer.from(token, 'base64url') : Buffer.from(query.get('start-after') ?? '');

  const remaining = (await store.list(bucket, prefix))
    .map((object) => ({ ...object, order: Buffer.from(object.key) }))
    .filter(({ order }) => order.compare(after) > 0)
    .sort((a, b) => a.order.compare(b.order));
  const page = remaining.slice(0, size);
  const described = page.map(async ({ key, file }) => {
    const stats = await fs.stat(file).catch(undefinedIfMissing);
    return stats && { Key: key, Size: stats.size, LastModified: stats.mtime.toISOString() };
  });
  // An object may have been deleted since it was listed.
  const Contents = (await Promise.all(described)).filter((object) => object !== undefined);
  const IsTruncated = remaining.length > size;
  const NextContinuationToken = IsTruncated ? page.at(-1)?.order.toString('base64url') : undefined;
  return { Name: bucket, Prefix: prefix, KeyCount: Contents.length, IsTruncated, NextContinuationToken, Contents };
}

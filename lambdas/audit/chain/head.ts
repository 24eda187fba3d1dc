// A chain that has lost its newest digests still looks whole, so its head is recorded outside S3, in DynamoDB. That
// record is not signed. It tells the sealing job where to continue, and it can only add to the verifier's findings.

import { type ItemKey, Table } from '../../aws/dynamodb/table.ts';
import { type Grant, tableGrant } from '../../aws/grants.ts';
import type { Cloud } from '../../aws/settings.ts';
import { retryOnConflict, TRY_AGAIN } from '../../base/concurrency.ts';
import type { SignedDigest } from './digest.ts';

export type ChainHead = Pick<SignedDigest, 'sequence' | 'sha256' | 'to'>;

export const HEAD_PARTITION = 'CHAIN';
export const ADVANCE_HEAD_GRANT: Grant = tableGrant('timeline', ['GetItem', 'PutItem'], HEAD_PARTITION);

const HEAD_KEY: ItemKey<ChainHead> = { pk: HEAD_PARTITION, sk: 'HEAD' };

export async function readChainHead(cloud: Cloud): Promise<ChainHead | undefined> {
  return (await new Table(cloud, 'timeline').get(HEAD_KEY))?.value;
}

/** Records a new head, unless the recorded head is already at or past it. */
export async function advanceChainHead(cloud: Cloud, { sequence, sha256, to }: ChainHead): Promise<void> {
  const table = new Table(cloud, 'timeline');
  const head = { sequence, sha256, to };
  await retryOnConflict(async () => {
    const stored = await table.get(HEAD_KEY);
    if (stored && stored.value.sequence >= sequence) return stored;
    const written = await (stored ? table.replace(stored, head) : table.create(HEAD_KEY, head));
    return written ?? TRY_AGAIN;
  });
}

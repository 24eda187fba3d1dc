// A chain that has lost its newest digests still looks whole, so its end is noted outside S3. The note is not signed:
// it tells the job where to go on, and can make the verifier find more, never less.

import { type ItemKey, Table } from '../../aws/dynamodb/table.ts';
import { type Grant, tableGrant } from '../../aws/grants.ts';
import type { Cloud } from '../../aws/settings.ts';
import { retryOnConflict, TRY_AGAIN } from '../../base/concurrency.ts';
import type { SignedDigest } from './digest.ts';

export type ChainHead = Pick<SignedDigest, 'sequence' | 'sha256' | 'to'>;

export const HEAD_PARTITION = 'CHAIN';
export const ADVANCE_HEAD_GRANT: Grant = tableGrant('timeline', ['GetItem', 'PutItem'], HEAD_PARTITION);

const HEAD: ItemKey<ChainHead> = { pk: HEAD_PARTITION, sk: 'HEAD' };

export async function readChainHead(cloud: Cloud): Promise<ChainHead | undefined> {
  return (await new Table(cloud, 'timeline').get(HEAD))?.value;
}

/** Only ever forward. */
export async function advanceChainHead(cloud: Cloud, { sequence, sha256, to }: ChainHead): Promise<void> {
  const table = new Table(cloud, 'timeline');
  const head = { sequence, sha256, to };
  await retryOnConflict(async () => {
    const held = await table.get(HEAD);
    if (held && held.value.sequence >= sequence) return held;
    return (await (held ? table.replace(held, head) : table.create(HEAD, head))) ?? TRY_AGAIN;
  });
}

import type { KeyObject } from 'node:crypto';
import type { Grant } from '../../aws/grants.ts';
import { fetchPublicDigestKey } from '../../aws/kms.ts';
import type { ListedObject } from '../../aws/s3/client.ts';
import { LogBucket } from '../../aws/s3/log-bucket.ts';
import type { Cloud } from '../../aws/settings.ts';
import { mapConcurrently } from '../../base/concurrency.ts';
import { getSettledTime, listDeliveriesAfter } from './deliveries.ts';
import {
  addDigest,
  formatDigestName,
  MAX_DIGEST_FILES,
  parseDigestSequence,
  readDigest,
  type SealedFile,
} from './digest.ts';
import { ADVANCE_HEAD_GRANT, advanceChainHead, type ChainHead, readChainHead } from './head.ts';

export const SEAL_GRANTS: readonly Grant[] = [{ kind: 'seal-log' }, ADVANCE_HEAD_GRANT];

/** This bounds a run's memory. The next run continues with the remaining files. */
const MAX_RUN_FILES = 100_000;
/** The most bytes that one digest lists, so that hashing them fits well within a run. */
const MAX_HASHED_BYTES = 2 ** 31;
/**
 * An hour without files gets a digest too, so that silence can be told from deletion. This minimum keeps a run that is
 * triggered twice from adding a second empty digest.
 */
const MIN_QUIET_MS = 30 * 60_000;
const CONCURRENT_HASHES = 16;

/** Returns the recorded head, or a later digest if a run stopped after writing that digest and before recording it. */
async function findHead(cloud: Cloud, key: KeyObject): Promise<ChainHead | undefined> {
  const recordedHead = await readChainHead(cloud);
  const laterSequences: number[] = [];
  const after = recordedHead && formatDigestName(recordedHead.sequence);
  for await (const object of new LogBucket(cloud, 'digestBucket').list({ after })) {
    const sequence = parseDigestSequence(object.key);
    if (sequence) laterSequences.push(sequence);
  }
  for (const sequence of laterSequences.reverse()) {
    const digest = await readDigest(cloud, sequence, key);
    if (!digest) continue;
    await advanceChainHead(cloud, digest);
    return digest;
  }
  return recordedHead;
}

/** Lists the files that a digest already has, but that are recent enough to be mistaken for new deliveries. */
async function listRecentlySealedKeys(cloud: Cloud, key: KeyObject, head: ChainHead | undefined): Promise<Set<string>> {
  const keys = new Set<string>();
  for (let sequence = head?.sequence ?? 0; sequence > 0; sequence--) {
    const digest = await readDigest(cloud, sequence, key);
    if (!digest || Date.parse(digest.to) < getSettledTime(head?.to)) break;
    for (const file of digest.files) keys.add(file.key);
  }
  return keys;
}

/**
 * Lists the files that no digest has yet, oldest first. From a long backlog it returns `MAX_RUN_FILES` plus one, and
 * the extra file shows where the rest begins.
 */
async function listUnsealedFiles(log: LogBucket, head: ChainHead | undefined, sealed: Set<string>, until: number) {
  const keepOldest = (files: ListedObject[]) =>
    files.sort((a, b) => a.modified.getTime() - b.modified.getTime()).slice(0, MAX_RUN_FILES + 1);
  let files: ListedObject[] = [];
  for await (const file of listDeliveriesAfter(log, head?.to)) {
    if (file.modified.getTime() <= until && !sealed.has(file.key)) files.push(file);
    if (files.length > 2 * MAX_RUN_FILES) files = keepOldest(files);
  }
  return keepOldest(files);
}

/** Removes and returns the files for one digest from the front of `waiting`. */
function takeBatch(waiting: ListedObject[], maxFiles: number): ListedObject[] {
  let bytes = 0;
  const firstExcluded = waiting.findIndex((file, index) => {
    bytes += file.bytes;
    return index === maxFiles || (index > 0 && bytes > MAX_HASHED_BYTES);
  });
  return waiting.splice(0, firstExcluded === -1 ? waiting.length : firstExcluded);
}

async function hashFiles(log: LogBucket, files: readonly ListedObject[]): Promise<SealedFile[]> {
  const entries = await mapConcurrently(files, CONCURRENT_HASHES, async ({ key, modified }) => {
    const sha256 = await log.sha256(key);
    return sha256 ? [{ key, sha256, delivered_at: modified.toISOString() }] : [];
  });
  return entries.flat();
}

/** Adds the files delivered since the last digest to the chain. It starts no further digest after `deadline`. */
export async function sealLog(cloud: Cloud, deadline: number): Promise<void> {
  const retention = cloud.setting('logRetentionDays');
  const log = new LogBucket(cloud, 'logBucket');
  const key = await fetchPublicDigestKey(cloud);
  let head = await findHead(cloud, key);
  const now = Date.now();
  const sealedKeys = await listRecentlySealedKeys(cloud, key, head);
  const waiting = await listUnsealedFiles(log, head, sealedKeys, now);
  if (head && waiting.length === 0 && now - Date.parse(head.to) < MIN_QUIET_MS) return;

  let filesLeft = MAX_RUN_FILES;
  do {
    const batch = takeBatch(waiting, Math.min(filesLeft, MAX_DIGEST_FILES));
    filesLeft -= batch.length;
    const files = await hashFiles(log, batch);
    const sequence = (head?.sequence ?? 0) + 1;
    const to = Math.max(waiting[0]?.modified.getTime() ?? now, head ? Date.parse(head.to) : 0);
    head = await addDigest(cloud, {
      sequence,
      signed_at: new Date().toISOString(),
      from: head?.to ?? null,
      to: new Date(to).toISOString(),
      previous_sha256: head?.sha256 ?? null,
      retention_days: retention === 'forever' ? null : Number(retention),
      files,
    });
    if (!head) {
      // Another run wrote this digest first, and that run continues the chain.
      const currentHead = await findHead(cloud, key);
      if ((currentHead?.sequence ?? 0) >= sequence) return;
      throw new Error(`The log cannot be sealed: ${formatDigestName(sequence)} is taken, and not by a signed digest`);
    }
    await advanceChainHead(cloud, head);
  } while (waiting.length > 0 && filesLeft > 0 && Date.now() < deadline);
}

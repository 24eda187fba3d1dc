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

/** Bounds a run's memory. The next run goes on from there. */
const MAX_RUN_FILES = 100_000;
/** So that one digest is hashed well within a run. */
const MAX_HASHED_BYTES = 2 ** 31;
/** A quiet hour gets a digest too, so that silence differs from deletion. A run that comes twice gets no second one. */
const MIN_QUIET_MS = 30 * 60_000;

/** The noted head, or a later digest if a run ended between writing that and noting it. */
async function findHead(cloud: Cloud, key: KeyObject): Promise<ChainHead | undefined> {
  const noted = await readChainHead(cloud);
  const later: number[] = [];
  const after = noted && formatDigestName(noted.sequence);
  for await (const object of new LogBucket(cloud, 'digestBucket').list({ after })) {
    const sequence = parseDigestSequence(object.key);
    if (sequence) later.push(sequence);
  }
  for (const sequence of later.reverse()) {
    const digest = await readDigest(cloud, sequence, key);
    if (!digest) continue;
    await advanceChainHead(cloud, digest);
    return digest;
  }
  return noted;
}

/** The files that are in a digest already, and recent enough to be taken for new. */
async function sealedLately(cloud: Cloud, key: KeyObject, head: ChainHead | undefined): Promise<Set<string>> {
  const keys = new Set<string>();
  for (let sequence = head?.sequence ?? 0; sequence > 0; sequence--) {
    const digest = await readDigest(cloud, sequence, key);
    if (!digest || Date.parse(digest.to) < getSettledTime(head?.to)) break;
    for (const file of digest.files) keys.add(file.key);
  }
  return keys;
}

/** Oldest first. Of a longer backlog it gives `MAX_RUN_FILES` and one more, which shows where the rest begins. */
async function unsealed(log: LogBucket, head: ChainHead | undefined, sealed: Set<string>, until: number) {
  const oldestOf = (files: ListedObject[]) =>
    files.sort((a, b) => a.modified.getTime() - b.modified.getTime()).slice(0, MAX_RUN_FILES + 1);
  let files: ListedObject[] = [];
  for await (const file of listDeliveriesAfter(log, head?.to)) {
    if (file.modified.getTime() <= until && !sealed.has(file.key)) files.push(file);
    if (files.length > 2 * MAX_RUN_FILES) files = oldestOf(files);
  }
  return oldestOf(files);
}

function takeBatch(waiting: ListedObject[], most: number): ListedObject[] {
  let bytes = 0;
  const full = waiting.findIndex((file, index) => {
    bytes += file.bytes;
    return index === most || (index > 0 && bytes > MAX_HASHED_BYTES);
  });
  return waiting.splice(0, full === -1 ? waiting.length : full);
}

async function hashed(log: LogBucket, files: readonly ListedObject[]): Promise<SealedFile[]> {
  const entries = await mapConcurrently(files, 16, async ({ key, modified }) => {
    const sha256 = await log.sha256(key);
    return sha256 ? [{ key, sha256, delivered_at: modified.toISOString() }] : [];
  });
  return entries.flat();
}

/** Adds what has been delivered since the last digest to the chain. It starts no further digest after `deadline`. */
export async function sealLog(cloud: Cloud, deadline: number): Promise<void> {
  const retention = cloud.setting('logRetentionDays');
  const log = new LogBucket(cloud, 'logBucket');
  const key = await fetchPublicDigestKey(cloud);
  let head = await findHead(cloud, key);
  const now = Date.now();
  const waiting = await unsealed(log, head, await sealedLately(cloud, key, head), now);
  if (head && waiting.length === 0 && now - Date.parse(head.to) < MIN_QUIET_MS) return;

  let room = MAX_RUN_FILES;
  do {
    const batch = takeBatch(waiting, Math.min(room, MAX_DIGEST_FILES));
    room -= batch.length;
    const files = await hashed(log, batch);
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
      // Another run was first, and goes on from here.
      if (((await findHead(cloud, key))?.sequence ?? 0) >= sequence) return;
      throw new Error(`The log cannot be sealed: ${formatDigestName(sequence)} is taken, and not by a signed digest`);
    }
    await advanceChainHead(cloud, head);
  } while (waiting.length > 0 && room > 0 && Date.now() < deadline);
}

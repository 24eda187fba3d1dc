// Verifies the digests themselves: their signatures, their sequence numbers and the links between them.
import type { KeyObject } from 'node:crypto';
import { LogBucket } from '../../aws/s3/log-bucket.ts';
import type { Cloud } from '../../aws/settings.ts';
import { mapConcurrently } from '../../base/concurrency.ts';
import { formatDigestName, parseDigestSequence, readDigest, type SignedDigest } from './digest.ts';
import type { FindingList, ProblemKind } from './findings.ts';
import type { ChainHead } from './head.ts';

/** A digest that is known to have been in the chain. */
export type ChainCheckpoint = Pick<ChainHead, 'sequence' | 'sha256'>;

const READ_AHEAD = 8;

/** Lists the sequence numbers of the stored digests, in ascending order. */
export async function listDigestSequences(cloud: Cloud, problems: FindingList<ProblemKind>): Promise<number[]> {
  const sequences: number[] = [];
  for await (const { key } of new LogBucket(cloud, 'digestBucket').list()) {
    const sequence = parseDigestSequence(key);
    if (sequence) sequences.push(sequence);
    else problems.add('forged', key, 'It is among the digests, and no digest has such a name.');
  }
  return sequences;
}

interface ChainWalk {
  readonly key: KeyObject;
  readonly sequences: readonly number[];
  readonly checkpoints: readonly ChainCheckpoint[];
  readonly problems: FindingList<ProblemKind>;
}

function reportMissingDigests({ sequences, checkpoints, problems }: ChainWalk, newestSigned: number): void {
  const end = Math.max(newestSigned, ...checkpoints.map(({ sequence }) => sequence));
  let expected = 1;
  for (const present of [...sequences.filter((sequence) => sequence <= end), end + 1]) {
    if (present > expected) {
      const subject = present - expected === 1 ? 'It is' : `It and all up to ${formatDigestName(present - 1)} are`;
      if (expected > newestSigned) {
        problems.add('missing_end', formatDigestName(expected), `${subject} missing from the end.`);
      } else {
        problems.add('gap', formatDigestName(expected), `${subject} missing from the chain.`);
      }
    }
    expected = present + 1;
  }
}

/** Yields the digests that the key signed, newest first, and adds whatever is wrong with the chain to `problems`. */
export async function* walkChainBackwards(cloud: Cloud, walk: ChainWalk): AsyncIterable<SignedDigest> {
  const { key, checkpoints, problems } = walk;
  const remaining = [...walk.sequences].reverse();
  let nextDigest: SignedDigest | undefined;
  let newestSigned = 0;
  while (remaining.length > 0) {
    const batch = await mapConcurrently(remaining.splice(0, READ_AHEAD), READ_AHEAD, async (sequence) => ({
      sequence,
      digest: await readDigest(cloud, sequence, key),
    }));
    for (const { sequence, digest } of batch) {
      const name = formatDigestName(sequence);
      if (!digest) {
        problems.add('forged', name, 'The key did not sign this content under this number.');
        continue;
      }
      if (
        nextDigest?.sequence === sequence + 1 &&
        (nextDigest.previous_sha256 !== digest.sha256 || nextDigest.from !== digest.to)
      ) {
        problems.add(
          'broken_link',
          name,
          `It is not the digest that ${formatDigestName(nextDigest.sequence)} follows.`,
        );
      }
      if (checkpoints.some((checkpoint) => checkpoint.sequence === sequence && checkpoint.sha256 !== digest.sha256)) {
        problems.add('rewritten', name, 'It is signed, but another digest had this number before.');
      }
      newestSigned ||= sequence;
      nextDigest = digest;
      yield digest;
    }
  }
  reportMissingDigests(walk, newestSigned);
}

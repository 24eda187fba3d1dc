// The verifier's check of the digests themselves: their signatures, numbers and links.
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

/** The numbers of the stored digests, in rising order. */
export async function listDigestSequences(cloud: Cloud, problems: FindingList<ProblemKind>): Promise<number[]> {
  const sequences: number[] = [];
  for await (const { key } of new LogBucket(cloud, 'digestBucket').list()) {
    const sequence = parseDigestSequence(key);
    if (sequence) sequences.push(sequence);
    else problems.add('forged', key, 'It is among the digests, and no digest has such a name.');
  }
  return sequences;
}

interface Walk {
  readonly key: KeyObject;
  readonly sequences: readonly number[];
  readonly checkpoints: readonly ChainCheckpoint[];
  readonly problems: FindingList<ProblemKind>;
}

function reportAbsent({ sequences, checkpoints, problems }: Walk, newestSigned: number): void {
  const end = Math.max(newestSigned, ...checkpoints.map(({ sequence }) => sequence));
  let expected = 1;
  for (const present of [...sequences.filter((sequence) => sequence <= end), end + 1]) {
    if (present > expected) {
      const what = present - expected === 1 ? 'It is' : `It and all up to ${formatDigestName(present - 1)} are`;
      if (expected > newestSigned)
        problems.add('missing_end', formatDigestName(expected), `${what} missing from the end.`);
      else problems.add('gap', formatDigestName(expected), `${what} missing from the chain.`);
    }
    expected = present + 1;
  }
}

/** The digests that the key signed, newest first. What is wrong with the chain goes to `problems`. */
export async function* walkChainBackwards(cloud: Cloud, walk: Walk): AsyncIterable<SignedDigest> {
  const { key, checkpoints, problems } = walk;
  const left = [...walk.sequences].reverse();
  let later: SignedDigest | undefined;
  let newestSigned = 0;
  while (left.length > 0) {
    const read = await mapConcurrently(left.splice(0, READ_AHEAD), READ_AHEAD, async (sequence) => ({
      sequence,
      digest: await readDigest(cloud, sequence, key),
    }));
    for (const { sequence, digest } of read) {
      const name = formatDigestName(sequence);
      if (!digest) {
        problems.add('forged', name, 'The key did not sign this content under this number.');
        continue;
      }
      if (later?.sequence === sequence + 1 && (later.previous_sha256 !== digest.sha256 || later.from !== digest.to)) {
        problems.add('broken_link', name, `It is not the digest that ${formatDigestName(later.sequence)} follows.`);
      }
      if (checkpoints.some((known) => known.sequence === sequence && known.sha256 !== digest.sha256)) {
        problems.add('rewritten', name, 'It is signed, but another digest had this number before.');
      }
      newestSigned ||= sequence;
      later = digest;
      yield digest;
    }
  }
  reportAbsent(walk, newestSigned);
}

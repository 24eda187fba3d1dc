// Writes and reads digests. A stored digest is one line of JSON, followed by a second line with the signature of the
// first. The format is specified in docs/auditors/log-integrity.md.
import { createHash, type KeyObject, verify } from 'node:crypto';
import * as z from 'zod';
import { signWithDigestKey } from '../../aws/kms.ts';
import { LogBucket } from '../../aws/s3/log-bucket.ts';
import type { Cloud } from '../../aws/settings.ts';

const FORMAT = 1;

export const MAX_DIGEST_FILES = 2000;
/** This leaves room for `MAX_DIGEST_FILES` of the longest keys that S3 allows. */
const MAX_DIGEST_BYTES = 16 * 2 ** 20;

export interface SealedFile {
  readonly key: string;
  readonly sha256: string;
  readonly delivered_at: string;
}

export interface Digest {
  /** Digests are numbered from 1, without gaps. */
  readonly sequence: number;
  readonly signed_at: string;
  /** The period of deliveries that the digest covers. `from` is the `to` of the previous digest. */
  readonly from: string | null;
  readonly to: string;
  readonly previous_sha256: string | null;
  /** The stack's retention setting at `signed_at`. Null means that the log is kept for ever. */
  readonly retention_days: number | null;
  readonly files: readonly SealedFile[];
}

export interface SignedDigest extends Digest {
  /** The hash covers the signed line alone, since anyone can turn an ECDSA signature into a second valid one. */
  readonly sha256: string;
}

const digestSchema: z.ZodType<Digest> = z.object({
  sequence: z.int().positive(),
  signed_at: z.iso.datetime(),
  from: z.iso.datetime().nullable(),
  to: z.iso.datetime(),
  previous_sha256: z.string().nullable(),
  retention_days: z.int().positive().nullable(),
  files: z.array(z.object({ key: z.string(), sha256: z.string(), delivered_at: z.iso.datetime() })),
});

const sha256 = (bytes: Uint8Array): string => createHash('sha256').update(bytes).digest('hex');

/** A digest's line is too long for KMS to sign, so the key signs this short message with the line's hash. */
const buildSignedMessage = (line: Uint8Array): Buffer => Buffer.from(`sluicegate-digest:${sha256(line)}`);

export const computeKeyFingerprint = (key: KeyObject): string => sha256(key.export({ type: 'spki', format: 'der' }));

export const formatDigestName = (sequence: number): string => `digest-${String(sequence).padStart(10, '0')}.jsonl`;

/** Returns the sequence number in a digest's file name, or undefined if it is not the name of a digest. */
export const parseDigestSequence = (name: string): number | undefined =>
  Number(/^digest-(\d{10})\.jsonl$/.exec(name)?.[1]) || undefined;

/**
 * Signs and stores a digest. Returns undefined if a digest with that number already exists, which keeps two concurrent
 * runs from forking the chain.
 */
export async function addDigest(cloud: Cloud, digest: Digest): Promise<SignedDigest | undefined> {
  const line = Buffer.from(`${JSON.stringify({ format: FORMAT, ...digest })}\n`);
  const signature = (await signWithDigestKey(cloud, buildSignedMessage(line))).toString('base64');
  const stored = Buffer.concat([line, Buffer.from(`${JSON.stringify({ signature })}\n`)]);
  const isAdded = await new LogBucket(cloud, 'digestBucket').create(formatDigestName(digest.sequence), stored);
  return isAdded ? { ...digest, sha256: sha256(line) } : undefined;
}

/**
 * Reads a digest. Returns undefined unless it exists and `key` signed it under this sequence number. The content is
 * parsed only after the signature has been verified.
 */
export async function readDigest(cloud: Cloud, sequence: number, key: KeyObject): Promise<SignedDigest | undefined> {
  const name = formatDigestName(sequence);
  const stored = await new LogBucket(cloud, 'digestBucket').read(name, MAX_DIGEST_BYTES);
  if (!stored) return undefined;
  const line = stored.subarray(0, stored.indexOf('\n') + 1);
  const signature = /^\{"signature":"([\w+/=]{1,200})"\}\n$/.exec(stored.subarray(line.length).toString())?.[1];
  if (!signature || !verify('sha256', buildSignedMessage(line), key, Buffer.from(signature, 'base64'))) {
    return undefined;
  }

  const signed: unknown = JSON.parse(line.toString());
  const { format } = z.object({ format: z.number() }).parse(signed);
  if (format !== FORMAT) throw new Error(`${name} has format ${format}; this release reads format ${FORMAT}`);
  const digest = digestSchema.parse(signed);
  return digest.sequence === sequence ? { ...digest, sha256: sha256(line) } : undefined;
}

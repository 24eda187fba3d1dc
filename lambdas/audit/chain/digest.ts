// A digest as it is stored: one line of JSON, and a second with the signature of the first. docs/auditors/log-integrity.md
// is the format's reference.
import { createHash, type KeyObject, verify } from 'node:crypto';
import * as z from 'zod';
import { signWithDigestKey } from '../../aws/kms.ts';
import { LogBucket } from '../../aws/s3/log-bucket.ts';
import type { Cloud } from '../../aws/settings.ts';

const FORMAT = 1;

export const MAX_DIGEST_FILES = 2000;
/** Room for that many of S3's longest keys. */
const MAX_DIGEST_BYTES = 16 * 2 ** 20;

export interface SealedFile {
  readonly key: string;
  readonly sha256: string;
  readonly delivered_at: string;
}

export interface Digest {
  /** From 1, with none left out. */
  readonly sequence: number;
  readonly signed_at: string;
  /** The stretch of deliveries that it covers. `from` is the `to` of the digest before. */
  readonly from: string | null;
  readonly to: string;
  readonly previous_sha256: string | null;
  /** The stack's setting at `signed_at`. Null keeps the log for ever. */
  readonly retention_days: number | null;
  readonly files: readonly SealedFile[];
}

export interface SignedDigest extends Digest {
  /** Of the signed line alone, since anyone can turn an ECDSA signature into a second valid one. */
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

/** What the key signs in place of a line, which is too long for KMS. */
const claimOf = (line: Uint8Array): Buffer => Buffer.from(`sluicegate-digest:${sha256(line)}`);

export const computeKeyFingerprint = (key: KeyObject): string => sha256(key.export({ type: 'spki', format: 'der' }));

export const formatDigestName = (sequence: number): string => `digest-${String(sequence).padStart(10, '0')}.jsonl`;

/** Undefined for a name that no digest has. */
export const parseDigestSequence = (name: string): number | undefined =>
  Number(/^digest-(\d{10})\.jsonl$/.exec(name)?.[1]) || undefined;

/** Undefined when there is a digest of that number already. That is what keeps two runs from forking the chain. */
export async function addDigest(cloud: Cloud, digest: Digest): Promise<SignedDigest | undefined> {
  const line = Buffer.from(`${JSON.stringify({ format: FORMAT, ...digest })}\n`);
  const signature = (await signWithDigestKey(cloud, claimOf(line))).toString('base64');
  const stored = Buffer.concat([line, Buffer.from(`${JSON.stringify({ signature })}\n`)]);
  const isAdded = await new LogBucket(cloud, 'digestBucket').create(formatDigestName(digest.sequence), stored);
  return isAdded ? { ...digest, sha256: sha256(line) } : undefined;
}

/** Undefined unless it is there, `key` signed it, and signed it under this number. Nothing unsigned is parsed. */
export async function readDigest(cloud: Cloud, sequence: number, key: KeyObject): Promise<SignedDigest | undefined> {
  const name = formatDigestName(sequence);
  const stored = await new LogBucket(cloud, 'digestBucket').read(name, MAX_DIGEST_BYTES);
  if (!stored) return undefined;
  const line = stored.subarray(0, stored.indexOf('\n') + 1);
  const signature = /^\{"signature":"([\w+/=]{1,200})"\}\n$/.exec(stored.subarray(line.length).toString())?.[1];
  if (!signature || !verify('sha256', claimOf(line), key, Buffer.from(signature, 'base64'))) return undefined;

  const signed: unknown = JSON.parse(line.toString());
  const { format } = z.object({ format: z.number() }).parse(signed);
  if (format !== FORMAT) throw new Error(`${name} has format ${format}; this release reads format ${FORMAT}`);
  const digest = digestSchema.parse(signed);
  return digest.sequence === sequence ? { ...digest, sha256: sha256(line) } : undefined;
}

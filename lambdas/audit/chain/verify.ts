import type { KeyObject } from 'node:crypto';
import type { ListedObject } from '../../aws/s3/client.ts';
import { LogBucket } from '../../aws/s3/log-bucket.ts';
import type { Cloud } from '../../aws/settings.ts';
import { mapConcurrently } from '../../base/concurrency.ts';
import { explainInvalidDelivery, getSettledTime } from './deliveries.ts';
import { computeKeyFingerprint, formatDigestName, type SealedFile, type SignedDigest } from './digest.ts';
import { FindingList, type NoticeKind, type ProblemKind, type VerificationFinding } from './findings.ts';
import { readChainHead } from './head.ts';
import { LogFileInventory } from './inventory.ts';
import { addNotices } from './notices.ts';
import { describeRetention, RetentionHistory } from './retention-history.ts';
import { type ChainCheckpoint, listDigestSequences, walkChainBackwards } from './walk.ts';

/** The inputs that the auditor supplies. Nothing else that the deployment says can make a verification pass. */
export interface AuditorInputs {
  readonly key: KeyObject;
  readonly checkpoint?: ChainCheckpoint;
  /** How long files are meant to be kept, whatever the digests say. */
  readonly retentionDays?: number;
  /** How far the end of the chain may lag behind the present. By default, any lag is accepted. */
  readonly maxAgeHours?: number;
}

export interface VerificationReport {
  readonly ok: boolean;
  readonly status: 'intact' | 'no_digest_yet' | 'failed';
  readonly key_fingerprint: string;
  readonly digests: number;
  /** The next three properties come from the newest signed digest, and are null if there is none. */
  readonly sealed_to: string | null;
  readonly retention_days: number | null;
  readonly checkpoint: string | null;
  readonly files: { readonly checked: number; readonly expired: number; readonly pending: number };
  readonly problems: readonly VerificationFinding<ProblemKind>[];
  readonly notices: readonly VerificationFinding<NoticeKind>[];
  /** How many problems and notices were left out of the two lists. */
  readonly omitted: number;
}

/** A period of delivery times for which the digests are missing or forged. */
type UnprovenPeriod = { readonly from: number; readonly to: number };

const CONCURRENT_HASHES = 16;

class Verifier {
  readonly #cloud: Cloud;
  readonly #inputs: AuditorInputs;
  readonly #log: LogBucket;
  readonly #now = Date.now();
  readonly #retention: RetentionHistory;
  readonly #problems = new FindingList<ProblemKind>();
  readonly #notices = new FindingList<NoticeKind>();
  readonly #files = { checked: 0, expired: 0, pending: 0 };
  readonly #unprovenPeriods: UnprovenPeriod[] = [];
  #digests = 0;
  #newest: SignedDigest | undefined;
  #oldestPending = Infinity;

  constructor(cloud: Cloud, inputs: AuditorInputs) {
    this.#cloud = cloud;
    this.#inputs = inputs;
    this.#log = new LogBucket(cloud, 'logBucket');
    this.#retention = new RetentionHistory(this.#now, inputs.retentionDays);
  }

  async run(): Promise<VerificationReport> {
    // Read in the reverse of the order in which the sealing job writes, so that a concurrent run causes no finding.
    const head = await readChainHead(this.#cloud);
    const sequences = await listDigestSequences(this.#cloud, this.#problems);
    const inventory = await LogFileInventory.load(this.#log);

    const { key, checkpoint } = this.#inputs;
    const checkpoints = [head, checkpoint].filter((candidate) => candidate !== undefined);
    let nextDigest: SignedDigest | undefined;
    let next = head && { sequence: head.sequence + 1, from: Date.parse(head.to) };
    const digests = walkChainBackwards(this.#cloud, { key, sequences, checkpoints, problems: this.#problems });
    for await (const digest of digests) {
      this.#digests++;
      this.#newest ??= digest;
      if (next && next.sequence > digest.sequence + 1) {
        this.#unprovenPeriods.push({ from: getSettledTime(digest.to), to: next.from });
      }
      addNotices(this.#notices, digest, nextDigest);
      this.#retention.stepBackTo(digest);
      await mapConcurrently(digest.files, CONCURRENT_HASHES, (file) => this.#checkListed(file, digest, inventory));
      nextDigest = digest;
      next = { sequence: digest.sequence, from: Date.parse(digest.from ?? digest.to) };
    }
    if (next && next.sequence > 1) this.#unprovenPeriods.push({ from: -Infinity, to: next.from });

    for await (const file of this.#log.list()) {
      if (!inventory.isListed(file.key)) this.#checkUnlisted(file);
    }
    this.#checkAge();
    return this.#report();
  }

  async #checkListed(file: SealedFile, { sequence }: SignedDigest, inventory: LogFileInventory): Promise<void> {
    const previousState = inventory.markListed(file.key);
    const sha256 = previousState === 'absent' ? undefined : await this.#log.sha256(file.key);
    if (sha256) {
      if (previousState === 'unlisted') this.#files.checked++;
      if (sha256 === file.sha256) return;
      return this.#problems.add('changed', file.key, `Its content is not what ${formatDigestName(sequence)} signed.`);
    }
    const explanation = this.#retention.explainMissingFile(file);
    if (explanation === 'expired') {
      this.#files.expired++;
      return;
    }
    const cause =
      explanation === 'removed'
        ? 'no signed retention lets it expire yet'
        : `a shorter retention let it go, though it was to be kept ${describeRetention(this.#retention.requiredDays)}`;
    this.#problems.add(
      explanation,
      file.key,
      `${formatDigestName(sequence)} lists it as of ${file.delivered_at}, and ${cause}.`,
    );
  }

  #checkUnlisted(file: ListedObject): void {
    const time = file.modified.getTime();
    const isUnproven =
      !explainInvalidDelivery(file, undefined) &&
      this.#unprovenPeriods.some(({ from, to }) => from <= time && time <= to);
    const objection = explainInvalidDelivery(file, this.#newest?.to);
    if (isUnproven) {
      this.#problems.add('unproven', file.key, 'The digest for its time is missing or forged.');
    } else if (objection) {
      this.#problems.add('inserted', file.key, `No digest lists it, and ${objection}.`);
    } else {
      this.#files.pending++;
      this.#oldestPending = Math.min(this.#oldestPending, time);
    }
  }

  #checkAge(): void {
    const { maxAgeHours = Infinity } = this.#inputs;
    const since = this.#newest ? Date.parse(this.#newest.to) : this.#oldestPending;
    if (this.#now - since <= maxAgeHours * 3_600_000) return;
    this.#problems.add(
      'overdue',
      formatDigestName((this.#newest?.sequence ?? 0) + 1),
      `Nothing is sealed past ${new Date(since).toISOString()}. The job has stopped, or the chain's end was removed.`,
    );
  }

  #report(): VerificationReport {
    const problems = this.#problems.list();
    const newest = this.#newest;
    const ok = problems.length === 0;
    const passingStatus = newest ? 'intact' : 'no_digest_yet';
    return {
      ok,
      status: ok ? passingStatus : 'failed',
      key_fingerprint: computeKeyFingerprint(this.#inputs.key),
      digests: this.#digests,
      sealed_to: newest?.to ?? null,
      retention_days: newest?.retention_days ?? null,
      checkpoint: newest ? `${newest.sequence}:${newest.sha256}` : null,
      files: this.#files,
      problems,
      notices: this.#notices.list(),
      omitted: this.#problems.omitted + this.#notices.omitted,
    };
  }
}

/** Checks every digest and every file of the log. Files are streamed, and only a few digests are in memory at once. */
export function verifyLog(cloud: Cloud, inputs: AuditorInputs): Promise<VerificationReport> {
  return new Verifier(cloud, inputs).run();
}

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

/** What the auditor brings. Nothing else that the deployment says can make a verification pass. */
export interface AuditorInputs {
  readonly key: KeyObject;
  readonly checkpoint?: ChainCheckpoint;
  /** How long files are meant to be kept, whatever the digests say. */
  readonly retentionDays?: number;
  /** How far the chain's end may lag. Left out, any lag is in order. */
  readonly maxAgeHours?: number;
}

export interface VerificationReport {
  readonly ok: boolean;
  readonly status: 'intact' | 'no_digest_yet' | 'failed';
  readonly key_fingerprint: string;
  readonly digests: number;
  /** These three are of the newest signed digest, and null without one. */
  readonly sealed_to: string | null;
  readonly retention_days: number | null;
  readonly checkpoint: string | null;
  readonly files: { readonly checked: number; readonly expired: number; readonly pending: number };
  readonly problems: readonly VerificationFinding<ProblemKind>[];
  readonly notices: readonly VerificationFinding<NoticeKind>[];
  /** How many more of them there are than the lists hold. */
  readonly omitted: number;
}

/** Delivery times for which the digests are missing or forged. */
type Hole = { readonly from: number; readonly to: number };

class Verifier {
  readonly #cloud: Cloud;
  readonly #trust: AuditorInputs;
  readonly #log: LogBucket;
  readonly #now = Date.now();
  readonly #expiry: RetentionHistory;
  readonly #problems = new FindingList<ProblemKind>();
  readonly #notices = new FindingList<NoticeKind>();
  readonly #files = { checked: 0, expired: 0, pending: 0 };
  readonly #holes: Hole[] = [];
  #digests = 0;
  #newest: SignedDigest | undefined;
  #oldestPending = Infinity;

  constructor(cloud: Cloud, trust: AuditorInputs) {
    this.#cloud = cloud;
    this.#trust = trust;
    this.#log = new LogBucket(cloud, 'logBucket');
    this.#expiry = new RetentionHistory(this.#now, trust.retentionDays);
  }

  async run(): Promise<VerificationReport> {
    // In the reverse of the order in which they are written, so that a job that runs meanwhile causes no finding.
    const head = await readChainHead(this.#cloud);
    const sequences = await listDigestSequences(this.#cloud, this.#problems);
    const inventory = await LogFileInventory.load(this.#log);

    const { key, checkpoint } = this.#trust;
    const checkpoints = [head, checkpoint].filter((known) => known !== undefined);
    let later: SignedDigest | undefined;
    let next = head && { sequence: head.sequence + 1, from: Date.parse(head.to) };
    for await (const digest of walkChainBackwards(this.#cloud, {
      key,
      sequences,
      checkpoints,
      problems: this.#problems,
    })) {
      this.#digests++;
      this.#newest ??= digest;
      if (next && next.sequence > digest.sequence + 1)
        this.#holes.push({ from: getSettledTime(digest.to), to: next.from });
      addNotices(this.#notices, digest, later);
      this.#expiry.stepBackTo(digest);
      await mapConcurrently(digest.files, 16, (file) => this.#checkListed(file, digest, inventory));
      later = digest;
      next = { sequence: digest.sequence, from: Date.parse(digest.from ?? digest.to) };
    }
    if (next && next.sequence > 1) this.#holes.push({ from: -Infinity, to: next.from });

    for await (const file of this.#log.list()) if (!inventory.isListed(file.key)) this.#checkUnlisted(file);
    this.#checkAge();
    return this.#report();
  }

  async #checkListed(file: SealedFile, { sequence }: SignedDigest, inventory: LogFileInventory): Promise<void> {
    const seen = inventory.markListed(file.key);
    const sha256 = seen === 'absent' ? undefined : await this.#log.sha256(file.key);
    if (sha256) {
      if (seen === 'unlisted') this.#files.checked++;
      if (sha256 === file.sha256) return;
      return this.#problems.add('changed', file.key, `Its content is not what ${formatDigestName(sequence)} signed.`);
    }
    const fate = this.#expiry.explainMissingFile(file);
    if (fate === 'expired') return void this.#files.expired++;
    const cause =
      fate === 'removed'
        ? 'no signed retention lets it expire yet'
        : `a shorter retention let it go, though it was to be kept ${describeRetention(this.#expiry.requiredDays)}`;
    this.#problems.add(
      fate,
      file.key,
      `${formatDigestName(sequence)} lists it as of ${file.delivered_at}, and ${cause}.`,
    );
  }

  #checkUnlisted(file: ListedObject): void {
    const time = file.modified.getTime();
    const isInHole =
      !explainInvalidDelivery(file, undefined) && this.#holes.some(({ from, to }) => from <= time && time <= to);
    const objection = explainInvalidDelivery(file, this.#newest?.to);
    if (isInHole) this.#problems.add('unproven', file.key, 'The digest for its time is missing or forged.');
    else if (objection) this.#problems.add('inserted', file.key, `No digest lists it, and ${objection}.`);
    else {
      this.#files.pending++;
      this.#oldestPending = Math.min(this.#oldestPending, time);
    }
  }

  #checkAge(): void {
    const { maxAgeHours = Infinity } = this.#trust;
    const since = this.#newest ? Date.parse(this.#newest.to) : this.#oldestPending;
    if (this.#now - since <= maxAgeHours * 3_600_000) return;
    this.#problems.add(
      'overdue',
      formatDigestName((this.#newest?.sequence ?? 0) + 1),
      `Nothing is sealed past ${new Date(since).toISOString()}. The job has stopped, or the chain's end was removed.`,
    );
  }

  #report(): VerificationReport {
    const [problems, newest] = [this.#problems.list(), this.#newest];
    const ok = problems.length === 0;
    return {
      ok,
      status: ok ? (newest ? 'intact' : 'no_digest_yet') : 'failed',
      key_fingerprint: computeKeyFingerprint(this.#trust.key),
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

/** Checks every digest and every file of the log. It holds no file in memory, and only a few digests. */
export function verifyLog(cloud: Cloud, trust: AuditorInputs): Promise<VerificationReport> {
  return new Verifier(cloud, trust).run();
}

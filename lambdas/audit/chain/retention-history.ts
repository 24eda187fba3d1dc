import { DAY_MS } from '../../base/calendar.ts';
import type { Digest, SealedFile } from './digest.ts';

export const describeRetention = (days: number | null): string =>
  days === null ? 'for ever' : `for ${days} day${days === 1 ? '' : 's'}`;

/**
 * Says why a file may be gone, from the retention settings that the digests signed and never from the bucket's own.
 * It is shown the digests newest first, so it knows every setting that a file has lived under.
 */
export class RetentionHistory {
  readonly #now: number;
  readonly #agreedDays: number | undefined;
  /** The newest delivery that some setting, while it held, let expire. */
  #lapsedUpTo = -Infinity;
  #promisedDays: number | null = null;
  #heldUntil: number;

  /** `agreedDays` is the auditor's own figure, which then counts in place of each digest's promise. */
  constructor(now: number, agreedDays: number | undefined) {
    this.#now = now;
    this.#heldUntil = now;
    this.#agreedDays = agreedDays;
  }

  stepBackTo({ retention_days, signed_at }: Digest): void {
    if (retention_days !== null) {
      this.#lapsedUpTo = Math.max(this.#lapsedUpTo, this.#heldUntil - retention_days * DAY_MS);
    }
    this.#heldUntil = Math.min(Date.parse(signed_at), this.#now);
    this.#promisedDays = retention_days;
  }

  /** How long the files of the digest last stepped to were to be kept. */
  get requiredDays(): number | null {
    return this.#agreedDays ?? this.#promisedDays;
  }

  /** For a missing file of the digest last stepped to. */
  explainMissingFile({ delivered_at }: SealedFile): 'expired' | 'expired_early' | 'removed' {
    const delivered = Date.parse(delivered_at);
    if (delivered > this.#lapsedUpTo) return 'removed';
    return delivered + (this.requiredDays ?? Infinity) * DAY_MS <= this.#now ? 'expired' : 'expired_early';
  }
}

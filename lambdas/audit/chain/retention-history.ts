import { DAY_MS } from '../../base/calendar.ts';
import type { Digest, SealedFile } from './digest.ts';

export const describeRetention = (days: number | null): string =>
  days === null ? 'for ever' : `for ${days} day${days === 1 ? '' : 's'}`;

/**
 * Explains why a log file may be missing. It trusts only the retention settings that the digests signed, never the
 * bucket's own. It is given the digests newest first, so it knows every setting that has applied to a file.
 */
export class RetentionHistory {
  readonly #now: number;
  readonly #agreedDays: number | undefined;
  /** The latest delivery time that any setting allowed to expire while that setting was in force. */
  #expiredUpTo = -Infinity;
  #promisedDays: number | null = null;
  #settingEnd: number;

  /** `agreedDays` is the retention that the auditor expects. If given, it replaces the retention in each digest. */
  constructor(now: number, agreedDays: number | undefined) {
    this.#now = now;
    this.#settingEnd = now;
    this.#agreedDays = agreedDays;
  }

  /** Makes a digest the current one. Call this for each digest, from the newest to the oldest. */
  stepBackTo({ retention_days, signed_at }: Digest): void {
    if (retention_days !== null) {
      this.#expiredUpTo = Math.max(this.#expiredUpTo, this.#settingEnd - retention_days * DAY_MS);
    }
    this.#settingEnd = Math.min(Date.parse(signed_at), this.#now);
    this.#promisedDays = retention_days;
  }

  /** How many days the files of the current digest had to be kept. Null means for ever. */
  get requiredDays(): number | null {
    return this.#agreedDays ?? this.#promisedDays;
  }

  /** Explains why a file that the current digest lists is missing. */
  explainMissingFile({ delivered_at }: SealedFile): 'expired' | 'expired_early' | 'removed' {
    const delivered = Date.parse(delivered_at);
    if (delivered > this.#expiredUpTo) return 'removed';
    const requiredUntil = delivered + (this.requiredDays ?? Infinity) * DAY_MS;
    return requiredUntil <= this.#now ? 'expired' : 'expired_early';
  }
}

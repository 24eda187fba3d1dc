import type { LogRow } from '../../audit/row.ts';

export interface UsageStats {
  readonly calls: number;
  /** The calls that were answered with a status of 400 or more, though no gate refused them. */
  readonly errors: number;
  readonly refused: number;
  /** The number of refused calls for each gate. */
  readonly refusals: Readonly<Record<string, number>>;
  readonly latency_ms: Readonly<Record<'p50' | 'p95' | 'p99', number | null>>;
}

/** Counts calls and their latency. Durations are rounded to three significant digits, which bounds its memory. */
export class UsageMeter {
  calls = 0;
  #errors = 0;
  readonly #refusals: Record<string, number> = {};
  readonly #durations = new Map<number, number>();

  add({ status, gate, duration_ms }: LogRow): void {
    this.calls++;
    if (gate !== null) this.#refusals[gate] = (this.#refusals[gate] ?? 0) + 1;
    else if (status >= 400) this.#errors++;
    const ms = duration_ms < 1000 ? duration_ms : Number(duration_ms.toPrecision(3));
    this.#durations.set(ms, (this.#durations.get(ms) ?? 0) + 1);
  }

  stats(): UsageStats {
    const durations = [...this.#durations].sort(([a], [b]) => a - b);
    // This is the nearest-rank method: the shortest duration that this percentage of the calls did not exceed.
    const percentile = (percent: number): number | null => {
      let rank = Math.ceil((this.calls * percent) / 100);
      for (const [ms, count] of durations) {
        rank -= count;
        if (rank <= 0) return ms;
      }
      return null;
    };
    return {
      calls: this.calls,
      errors: this.#errors,
      refused: Object.values(this.#refusals).reduce((sum, count) => sum + count, 0),
      refusals: this.#refusals,
      latency_ms: { p50: percentile(50), p95: percentile(95), p99: percentile(99) },
    };
  }
}

// Whether a rollup gives exactly what a scan of the source would. It does if every expression of the scan can be
// written in the rollup's columns, and no range of time cuts through one of its buckets.
import type { TimeWindow } from '../model/model.ts';
import { column } from '../sql/build.ts';
import { type Expr, GRAINS, type Grain } from '../sql/tree.ts';
import { mapExpr } from '../sql/walk.ts';
import { isWholeDays, startOfBucket } from '../time/calendar.ts';
import type { Aggregate, Scan } from './plan.ts';
import { BUCKET, type RollupLayout } from './rollup-layout.ts';
import { bucketExpr, type TimeColumn } from './time-sql.ts';

const ALIAS = 'rollup';

const keyOf = (expr: Expr): string => JSON.stringify(expr);

/** The grains whose buckets are made of whole buckets of `grain`. A week straddles the end of a month. */
function madeOf(grain: Grain): Grain[] {
  return grain === 'week' ? [grain] : GRAINS.slice(GRAINS.indexOf(grain));
}

/** Whether a window over whole buckets of `grain` starts and ends with such buckets too. */
function keepsBuckets(window: TimeWindow, grain: Grain): boolean {
  if (window.kind === 'snapshot') return false;
  if (window.kind === 'to-date') return madeOf(grain).includes(window.grain);
  return [window.trailing, window.leading].every(
    (span) =>
      span === 'unbounded' ||
      span.amount === 0 ||
      (grain === 'day' ? isWholeDays(span.unit) : span.unit === grain && grain !== 'hour'),
  );
}

/** Whether a model's own SQL in `trees` takes buckets in the zone of the query. */
const followsZone = (trees: readonly object[]): boolean => JSON.stringify(trees).includes('"kind":"zone"');

class Mismatch extends Error {}
const MISMATCH = new Mismatch();

class Rewriter {
  readonly #columns = new Map<string, Expr>();
  readonly #bucket: TimeColumn | undefined;

  constructor(
    private readonly layout: RollupLayout,
    zone: string,
    hasSameZone: boolean,
  ) {
    for (const { name, value } of layout.keys) this.#columns.set(keyOf(value), column(ALIAS, name));
    const { time } = layout;
    if (!time || !(hasSameZone || time.source.type === 'date')) return;
    this.#bucket = { expr: column(ALIAS, BUCKET), type: time.grain === 'hour' ? 'timestamp' : 'date' };
    for (const grain of madeOf(time.grain)) {
      const stored = grain === time.grain ? this.#bucket.expr : bucketExpr(this.#bucket, grain, zone);
      this.#columns.set(keyOf(bucketExpr(time.source, grain, zone)), stored);
    }
  }

  /** Undefined when it needs a column that was aggregated away. */
  attempt(expr: Expr): Expr | undefined {
    let isWhole = true;
    const rewritten = mapExpr(expr, (node) => {
      const stored = this.#columns.get(keyOf(node));
      if (!stored && node.kind === 'column') isWhole = false;
      return stored;
    });
    return isWhole ? rewritten : undefined;
  }

  expr(expr: Expr): Expr {
    const rewritten = this.attempt(expr);
    if (!rewritten) throw MISMATCH;
    return rewritten;
  }

  time(time: TimeColumn, { aggregates: parts, window }: Scan): TimeColumn {
    const exact = this.attempt(time.expr);
    if (exact) return { ...time, expr: exact };
    if (!this.#bucket || !this.layout.time || keyOf(time.expr) !== keyOf(this.layout.time.source.expr)) throw MISMATCH;
    const { grain } = this.layout.time;
    const ends = parts.flatMap(({ times }) => times.ranges.flatMap(({ from, to }) => [from, to]));
    const isAligned = [...new Set(ends)].every((end) => !end || startOfBucket(grain, end).equals(end));
    if (!isAligned || (window && !keepsBuckets(window, grain))) throw MISMATCH;
    return this.#bucket;
  }

  /** `isRowForRow` says that each group of the scan is one row of the rollup. */
  part(part: Aggregate, isRowForRow: boolean): Aggregate {
    const { type, value } = part;
    const stored = this.layout.parts.find((each) => each.type === type && keyOf(each.value) === keyOf(value));
    const addsUp = type !== 'count_distinct' && type !== 'median';
    if (stored && (addsUp || isRowForRow)) {
      return { ...part, type: !addsUp ? 'max' : type === 'count' ? 'sum' : type, value: column(ALIAS, stored.name) };
    }
    // These three do not change with how often a value occurs, so they can be taken over the rollup's keys.
    if (type === 'min' || type === 'max' || type === 'count_distinct') return { ...part, value: this.expr(value) };
    throw MISMATCH;
  }
}

export interface RollupCandidate {
  readonly name: string;
  readonly layout: RollupLayout;
  /** The zone that its buckets were made in. */
  readonly zone: string;
}

/** The same scan over a rollup, or undefined. `scan` must have all its row rules among its expressions. */
export function rewriteOverRollup(
  scan: Scan,
  { name, layout, zone: builtIn }: RollupCandidate,
  zone: string,
): Scan | undefined {
  // A rollup no longer has the single rows by which a borrowed time is checked.
  if (scan.borrowedTime) return undefined;
  if (zone !== builtIn && followsZone([layout.keys, layout.parts, scan.from])) return undefined;
  const rewriter = new Rewriter(layout, zone, zone === builtIn);
  const all = (exprs: readonly Expr[]): Expr[] => exprs.map((expr) => rewriter.expr(expr));
  try {
    const groups = scan.groups.map((group) => ({ ...group, value: rewriter.expr(group.value) }));
    const grouped = new Set(groups.map(({ value }) => keyOf(value)));
    const stored = [...layout.keys.map((key) => key.name), ...(layout.time ? [BUCKET] : [])];
    const isRowForRow = !scan.window && stored.every((each) => grouped.has(keyOf(column(ALIAS, each))));
    return {
      ...scan,
      from: { kind: 'table', table: { kind: 'uploaded', name }, alias: ALIAS },
      ...{ groups, rules: all(scan.rules), conditions: all(scan.conditions), snapshotBy: all(scan.snapshotBy) },
      time: scan.time && rewriter.time(scan.time, scan),
      snapshotTime: scan.snapshotTime && rewriter.time(scan.snapshotTime, scan),
      aggregates: scan.aggregates.map((part) => rewriter.part(part, isRowForRow)),
      rollup: name,
    };
  } catch (error) {
    if (error === MISMATCH) return undefined;
    throw error;
  }
}

// Which rows count towards each bucket of a rolling window or a snapshot.
import { add, DAY, type DayGrain, dayText, type Range, startOf, wallOf } from './calendar.ts';
import type { Joined } from './expressions.ts';
import { rangeOf, shownValue, timeIn, wallIn } from './filters.ts';
import { type Field, type Filter, Unspecified } from './question.ts';
import type { Span, Window } from './star.ts';
import type { TableName } from './tables.ts';

export interface Windowed {
  readonly window: Window;
  readonly cube: TableName;
  /** The time that chooses a bucket's rows. */
  readonly time: Field;
  /** The measure's own time, by which a snapshot's rows are the latest. */
  readonly own: Field;
  readonly zone: string;
  readonly asOf: string | undefined;
  /** Under the row rules, and before any filter. */
  readonly rows: readonly Joined[];
}

interface Bucket extends Range {
  readonly label: string | null;
}

/** On a grain, a filter keeps the buckets that start inside its range. */
function narrowed(range: Range, [filter, { grain }]: readonly [Filter, Field]): Range {
  if (grain === 'hour') throw new Unspecified();
  const nextStart = (wall: number) =>
    grain && Number.isFinite(wall) ? add(startOf(wall - DAY, grain), 1, grain) : wall;
  const { from, to } = rangeOf(filter);
  return { from: Math.max(range.from, nextStart(from)), to: Math.min(range.to, nextStart(to)) };
}

function oneBucket({ window, zone, asOf }: Windowed, { from, to }: Range): Bucket {
  if (window.kind === 'snapshot') return { label: null, from, to };
  const fromStart = window.kind === 'rolling' && window.offset === 'start';
  if (fromStart ? from === -Infinity : from !== -Infinity && to === Infinity) throw new Unspecified();
  const today = asOf ? Date.parse(asOf) : startOf(wallOf(Date.now(), zone), 'day');
  return { label: null, from, to: to === Infinity ? today + DAY : to };
}

function bucketsOf(windowed: Windowed, range: Range, grain: DayGrain | undefined): Bucket[] {
  if (range.from >= range.to) return [];
  if (!grain) return [oneBucket(windowed, range)];
  const walls = windowed.rows.flatMap((joined) => wallIn(joined, windowed.time, windowed.zone) ?? []);
  const first = range.from === -Infinity ? Math.min(...walls) : range.from;
  const last = range.to === Infinity ? Math.max(...walls) : range.to - 1;
  if (!Number.isFinite(first) || !Number.isFinite(last)) return [];
  const buckets = [];
  for (let start = startOf(first, grain); start <= last; start = add(start, 1, grain)) {
    const from = Math.max(start, range.from);
    const to = Math.min(add(start, 1, grain), range.to);
    buckets.push({ label: dayText(start), from, to });
  }
  return buckets;
}

function reach(window: Window, bucket: Range): Range {
  if (window.kind === 'snapshot') return { from: -Infinity, to: bucket.to };
  if (window.kind === 'to_date') return { from: startOf(bucket.to - 1, window.grain), to: bucket.to };
  const anchor = window.offset === 'start' ? bucket.from : bucket.to;
  const moved = (sign: number, span: Span = [0, 'day']) =>
    span === 'unbounded' ? sign * Infinity : add(anchor, sign * span[0], span[1]);
  return { from: moved(-1, window.trailing), to: moved(1, window.leading) };
}

/** Whether two rows belong to the same account of a snapshot. */
function areAlike({ window, cube, zone }: Windowed, a: Joined, b: Joined): boolean {
  const by = window.kind === 'snapshot' ? window.by : [];
  return by.every((name) => shownValue({ cube, name }, a, zone) === shownValue({ cube, name }, b, zone));
}

/** Whether an account has rows of several of its own days at one value of the time that the query groups by. */
export function spansSeveralDays(windowed: Windowed): boolean {
  const { time, own, zone } = windowed;
  const rows = windowed.rows.filter((row) => timeIn(row, time) !== null && timeIn(row, own) !== null);
  const dayOf = (row: Joined) => shownValue({ ...own, grain: 'day' }, row, zone);
  return rows.some((a) =>
    rows.some((b) => timeIn(a, time) === timeIn(b, time) && areAlike(windowed, a, b) && dayOf(a) !== dayOf(b)),
  );
}

function rowsIn(windowed: Windowed, bucket: Range): Joined[] {
  const { window, time, own, zone, rows } = windowed;
  const { from, to } = reach(window, bucket);
  const inside = rows.filter((joined) => {
    const wall = wallIn(joined, time, zone);
    return wall !== null && wall >= from && wall < to;
  });
  if (window.kind !== 'snapshot') return inside;
  const dated = inside.filter((joined) => timeIn(joined, own) !== null);
  const at = (joined: Joined) => Number(timeIn(joined, own));
  return dated.filter((joined) => !dated.some((other) => at(other) > at(joined) && areAlike(windowed, joined, other)));
}

/** `grouped` and `filtered` are the query's uses of the window's time. */
export function windowRows(
  windowed: Windowed,
  period: Range,
  grouped: readonly Field[],
  filtered: readonly (readonly [Filter, Field])[],
): { label: string | null; rows: Joined[] }[] {
  const grain = grouped[0]?.grain;
  if (grain === 'hour' || grouped.length > (grain ? 1 : 0)) throw new Unspecified();
  const buckets = bucketsOf(windowed, filtered.reduce(narrowed, period), grain);
  return buckets.map((bucket) => ({ label: bucket.label, rows: rowsIn(windowed, bucket) }));
}

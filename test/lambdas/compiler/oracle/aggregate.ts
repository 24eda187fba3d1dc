// One aggregation's value in each group, worked out with no regard to what else was asked.
import { allowedRows, viewFansOut } from './allowed-rows.ts';
import { ALL_TIME, periodRange } from './calendar.ts';
import type { Joined } from './expressions.ts';
import { rowPasses, shownValue, wallIn } from './filters.ts';
import { cubeOf, type Field, fieldOf, isTime, type Query, Refused, type Setting, Unspecified } from './question.ts';
import type { Aggregation } from './star.ts';
import type { Row } from './tables.ts';
import { isBeyondCalendar, isSameTime, windowTimeOf } from './window-time.ts';
import { spansSeveralDays, windowRows } from './windows.ts';

/** `copies` has, for each stored row, the joined rows that it became. A lookup that repeats its key can give them different values. */
export function aggregate({ cube, type, value, filters }: Aggregation, copies: Iterable<Joined[]>): number | null {
  const values = [...copies].flatMap((ofOneRow) => {
    const all = ofOneRow
      .filter((joined) => filters.every((filter) => filter.of(joined[cube], joined)))
      .flatMap((joined) => (value ? (value.of(joined[cube], joined) ?? []) : 1));
    const takesAll = type === 'min' || type === 'max' || type === 'count_distinct';
    return takesAll || all.length === 0 ? all : [Math.max(...all.map(Number))];
  });
  if (type === 'count') return values.length;
  if (type === 'count_distinct') return new Set(values).size;
  if (values.length === 0) return null;
  const sorted = values.map(Number).sort((a, b) => a - b);
  const sum = sorted.reduce((a, b) => a + b);
  const middle = (sorted.length - 1) / 2;
  const median = (Number(sorted[Math.floor(middle)]) + Number(sorted[Math.ceil(middle)])) / 2;
  return { sum, avg: sum / sorted.length, min: Math.min(...sorted), max: Math.max(...sorted), median }[type];
}

/** By the group's values as JSON. The query has no filter on a metric. */
export function valuesByGroup(setting: Setting, query: Query, measure: Aggregation): Map<string, number | null> {
  const { star, zone } = setting;
  const { cube, window } = measure;
  const { time } = star.cubes[cube];
  const fields = (query.dimensions ?? []).map((name) => fieldOf(name, time));
  const filters = (query.filters ?? []).map((filter) => [filter, fieldOf(filter.field, time)] as const);
  const segments = (query.segments ?? []).map(cubeOf);
  const period = periodRange(query.period, query.as_of);
  const read = [...[measure.value, ...measure.filters].flatMap((expression) => expression?.reads ?? []), time ?? cube];
  // The measure then reads that cube by other joins than the view's, and the oracle joins each cube once.
  if (read.some((other) => viewFansOut(setting, cube, other))) throw new Unspecified();
  const own: Field | null = time && { cube: time, name: 'at' };
  const windowTime = window && own && windowTimeOf(setting, cube, own, fields.filter(isTime));
  const choosesBuckets = (field: Field) => Boolean(windowTime && isSameTime(setting, cube, field, windowTime));
  const isCalendarTime =
    own && windowTime && !choosesBuckets(own) && isBeyondCalendar(setting, cube, windowTime.cube, own);
  if (window && own && windowTime) {
    const others = [...fields, ...filters.map(([, field]) => field)].filter((field) => !choosesBuckets(field));
    const barred =
      window.kind === 'snapshot'
        ? [...others.map((field) => field.cube), ...segments]
        : others.filter(isTime).map((field) => field.cube);
    const cutsCalendar = barred.some((other) =>
      [own, windowTime].some((time) => isBeyondCalendar(setting, cube, other, time)),
    );
    if (cutsCalendar) throw new Refused(400);
  }
  const rows = allowedRows(setting, cube, [
    ...[...fields, ...filters.map(([, field]) => field)].map((field) => field.cube),
    ...read,
    ...segments,
  ]);

  const inPeriod = (joined: Joined) => {
    const wall = own && wallIn(joined, own, zone);
    return period === ALL_TIME || (wall !== null && wall >= period.from && wall < period.to);
  };
  let buckets = [{ label: null as string | null, rows: rows.filter(inPeriod) }];
  if (window && own && windowTime) {
    const windowed = { window, cube, time: windowTime, own, zone, asOf: query.as_of, rows };
    const needsCheck = window.kind === 'snapshot' || windowTime.cube !== cube;
    if (needsCheck && !choosesBuckets(own) && !isCalendarTime && spansSeveralDays(windowed)) throw new Refused(400);
    const bucketFilters = filters.filter(([, field]) => choosesBuckets(field));
    buckets = windowRows(windowed, period, fields.filter(choosesBuckets), bucketFilters);
  }

  const kept = (joined: Joined) =>
    filters.every(([filter, field]) => choosesBuckets(field) || rowPasses(filter, field, joined, zone)) &&
    segments.every((owner) => star.cubes[owner].segment.of(joined[owner], joined));
  // Keyed by the cube's own row, which so counts once in each group that it reaches.
  const groups = new Map<string, Map<Row | undefined, Joined[]>>();
  for (const { label, rows } of buckets) {
    for (const joined of rows.filter(kept)) {
      const key = JSON.stringify(
        fields.map((field) => (choosesBuckets(field) ? label : shownValue(field, joined, zone))),
      );
      const members = groups.get(key) ?? new Map();
      groups.set(key, members.set(joined[cube], [...(members.get(joined[cube]) ?? []), joined]));
    }
  }
  return new Map([...groups].map(([key, members]) => [key, aggregate(measure, members.values())]));
}

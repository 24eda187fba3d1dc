// The answer to a query, from rows in memory. Nothing in this folder imports the compiler.
import { aggregate, valuesByGroup } from './aggregate.ts';
import { compare, passes } from './filters.ts';
import { type Query, Refused, type Setting } from './question.ts';
import { type Aggregation, found, leavesOf } from './star.ts';
import type { Value } from './tables.ts';

/** A refusal lists each status that some part of the query deserves. The manual does not say which comes first. */
export type Answer = { readonly rows: Value[][]; readonly total: number } | { readonly refused: number[] };

type Line = (field: string) => Value;

function byField(field: string, direction: 'asc' | 'desc') {
  // The hour that comes twice sorts by its instant, not its spelling.
  const sortable = (value: NonNullable<Value>) => (field.endsWith('hour') ? Date.parse(String(value)) : value);
  return (first: Line, second: Line): number => {
    const a = first(field);
    const b = second(field);
    if (a === null || b === null) return Number(a === null) - Number(b === null);
    return compare(sortable(a), sortable(b)) * (direction === 'asc' ? 1 : -1);
  };
}

function withoutRowRules({ star, caller, ...setting }: Setting): Setting {
  return { ...setting, star: { ...star, view: { ...star.view, rules: [] } }, caller: { labels: caller.labels } };
}

export function evaluate(given: Setting, query: Query): Answer {
  const setting = { ...given, zone: query.timezone ?? given.zone };
  const { star } = setting;
  const { dimensions = [], filters = [], sort = [], offset = 0, limit = 1000 } = query;
  const onMetrics = filters.filter(({ field }) => field in star.measures);
  const onRows = filters.filter((filter) => !onMetrics.includes(filter));
  const asked = [...query.metrics, ...onMetrics.map(({ field }) => field)];
  const leaves = new Set(asked.flatMap((metric) => leavesOf(star, metric)));

  if ([...leaves].some(({ cube }) => star.cubes[cube].time === null)) {
    const plainGrain = [...dimensions, ...onRows.map(({ field }) => field)].some((name) => !name.includes('.'));
    if (plainGrain || (query.period ?? query.as_of ?? 'all') !== 'all') return { refused: [400] };
  }

  const parts = new Map<Aggregation, Map<string, number | null>>();
  const refused: number[] = [];
  const attempt = (leaf: Aggregation, under: Setting): void => {
    try {
      parts.set(leaf, valuesByGroup(under, { ...query, filters: onRows }, leaf));
    } catch (error) {
      if (!(error instanceof Refused)) throw error;
      refused.push(error.status);
      // The query may have faults of its own, which show only once no row rule is in the way.
      if (error.status === 403) attempt(leaf, withoutRowRules(under));
    }
  };
  for (const leaf of leaves) attempt(leaf, setting);
  if (refused.length > 0) return { refused };

  const metricIn = (group: string, metric: string): number | null => {
    const measure = found(star.measures[metric], metric);
    if (measure.type !== 'number') return parts.get(measure)?.get(group) ?? aggregate(measure, []);
    return measure.arithmetic.of(metricIn(group, measure.inputs[0]), metricIn(group, measure.inputs[1]));
  };
  const groups = dimensions.length ? new Set([...parts.values()].flatMap((part) => [...part.keys()])) : ['[]'];
  const orders = [
    ...sort.map(({ field, direction }) => byField(field, direction)),
    ...dimensions.map((field) => byField(field, 'asc')),
  ];
  const lines = [...groups]
    .map((group): Line => {
      const values = JSON.parse(group);
      return (field) => (field in star.measures ? metricIn(group, field) : values[dimensions.indexOf(field)]);
    })
    .filter((line) => onMetrics.every((filter) => passes(filter, line(filter.field))))
    .sort((a, b) => orders.map((order) => order(a, b)).find(Boolean) ?? 0);
  const columns = [...dimensions, ...query.metrics];
  return { rows: lines.slice(offset, offset + limit).map((line) => columns.map(line)), total: lines.length };
}

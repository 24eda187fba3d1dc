import { aggregate, allOf, column, derived, isNull, literal, named, onlyIf } from '../sql/build.ts';
import type { Expr, Select, SelectItem } from '../sql/tree.ts';
import { isBefore } from '../time/calendar.ts';
import { intersection, timeSet } from '../time/time-set.ts';
import type { Aggregate } from './plan.ts';
import type { RowSource } from './row-steps.ts';
import { binarySearchCase, type TimeColumn } from './time-sql.ts';

/**
 * For a batch, whose parts are a few values over many periods. The ends of the periods cut time into stretches. Each
 * value is aggregated once for each stretch, and each part then adds up a handful of those, instead of testing every row.
 */
export function aggregateByInterval(rows: RowSource, time: TimeColumn, parts: readonly Aggregate[]): Select {
  const ends = parts.flatMap(({ times }) => times.ranges.flatMap(({ from, to }) => [from ?? [], to ?? []].flat()));
  const cuts = [...new Map(ends.map((end) => [end.epochNanoseconds, end])).values()].sort((a, b) =>
    isBefore(a, b) ? -1 : 1,
  );
  const NO_TIME = -1;
  const passed = binarySearchCase(time, cuts, (count) => literal('integer', count));
  const stretch: Expr = parts.some(({ times }) => times.nulls)
    ? {
        kind: 'case',
        branches: [{ when: isNull(time.expr), result: literal('integer', NO_TIME) }],
        otherwise: passed,
      }
    : passed;

  const inner = new Map<string, SelectItem & { kind: 'value' }>();
  const groupBy = [stretch];
  const outer = parts.map(({ name, type, value, times }) => {
    // A distinct count does not add up, so its value is kept, as one more thing to group by.
    const each =
      type === 'count_distinct'
        ? value
        : aggregate(type, type === 'count' && value.kind === 'literal' ? undefined : value);
    const key = JSON.stringify(each);
    if (!inner.has(key) && type === 'count_distinct') groupBy.push(value);
    const item = inner.get(key) ?? { kind: 'value', value: each, alias: `value_${inner.size + 1}` };
    inner.set(key, item);

    const covered = [...cuts, undefined].flatMap((to, at) =>
      intersection([times, timeSet([{ from: cuts[at - 1], to }])]).ranges.length > 0 ? at : [],
    );
    const numbers = (times.nulls ? [NO_TIME, ...covered] : covered).map((at) => literal('integer', at));
    const arg = onlyIf(
      { kind: 'in', operand: column('stretches', 'number'), values: numbers },
      column('stretches', item.alias),
    );
    if (type === 'count_distinct') return named({ kind: 'aggregate', name: 'count', arg, distinct: true }, name);
    return named(aggregate(type === 'count' ? 'sum' : type, arg), name);
  });

  const items = [named(stretch, 'number'), ...inner.values()];
  const stretches: Select = { kind: 'select', items, from: rows.from, where: allOf(rows.where), groupBy };
  return { kind: 'select', items: outer, from: derived(stretches, 'stretches') };
}

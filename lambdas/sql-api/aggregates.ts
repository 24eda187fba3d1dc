// An aggregate is accepted only where it gives the very number that the metric does.
import type { FuncCall } from 'libpg-query';
import { isObject } from '../base/json.ts';
import { getCube, type NamedMember } from '../compiler/model/members.ts';
import type { Measure } from '../compiler/model/model.ts';
import { findJoinPaths } from '../compiler/model/paths.ts';
import type { Grouping } from '../compiler/query/names.ts';
import { refuseUnsupported, rejectInvalid } from './errors.ts';
import type { SelectScope } from './relation.ts';
import { reachesAtMostOne, type SqlTable } from './tables.ts';
import { determines, type MetricTerm, type Term } from './terms.ts';

const AGGREGATES = ['measure', 'sum', 'count', 'avg', 'min', 'max', 'median'];

/** Beside MEASURE. The first is the one that an error suggests. */
const OWN_AGGREGATES: Readonly<Record<Measure['type'], readonly string[]>> = {
  sum: ['SUM(x)'],
  count: ['SUM(x)', 'COUNT(x)'],
  count_distinct: ['COUNT(DISTINCT x)'],
  avg: ['AVG(x)'],
  min: ['MIN(x)'],
  max: ['MAX(x)'],
  median: ['MEDIAN(x)'],
  formula: [],
};

export const isAggregate = (name: string): boolean => AGGREGATES.includes(name);

/** Whether any of these nodes calls one. */
export function hasAggregate(tree: unknown): boolean {
  if (Array.isArray(tree)) return tree.some(hasAggregate);
  if (!isObject(tree)) return false;
  const name: unknown = Array.isArray(tree.funcname) && tree.funcname.at(-1)?.String?.sval;
  return (typeof name === 'string' && isAggregate(name)) || Object.values(tree).some(hasAggregate);
}

/** How the table's measure is best written, for an error or a catalog. */
export function describeAggregateSyntax({ bare, member }: NamedMember<Measure>): string {
  const forms = ['MEASURE(x)', ...OWN_AGGREGATES[member.type].slice(0, 1)];
  return forms.map((form) => form.replace('x)', `${bare})`)).join(' or ');
}

/** The measures that are taken over just the table's own rows. */
export function listPlainMeasures({ measures, base }: SqlTable): NamedMember<Measure>[] {
  return measures.filter(({ cube, member }) => cube === base?.cube && member.type !== 'formula' && !member.window);
}

export function findRowCount(table: SqlTable): Term {
  const field = listPlainMeasures(table).find(
    ({ member }) => member.type === 'count' && !member.sql && member.filters.length === 0,
  );
  return field ? { kind: 'metric', field } : { kind: 'uncounted' };
}

export const refuseRowCount = (): never =>
  refuseUnsupported(
    'Counting the rows of a subquery beside other aggregates or groups, or of a table with no count measure open to you,',
  );

/** Whether the metric's groups by `axis` share no row and lose none. */
function partitionsRows({ viewer }: SelectScope, field: NamedMember<Measure>, { field: dimension }: Grouping): boolean {
  if (!dimension || (dimension.cube === field.cube && dimension.view === field.view)) return true;
  const hops = findJoinPaths(viewer.model, field, dimension).flat();
  const hasRules = dimension.view?.access || hops.some(({ to }) => getCube(viewer.model, to).access);
  return reachesAtMostOne(viewer, field, dimension) && !hasRules;
}

/** An aggregate over a subquery's groups. Over one group it changes nothing; over several, the metric must add up. */
function reaggregate(form: string, term: MetricTerm, keys: readonly Grouping[], scope: SelectScope): Term {
  const { member, bare } = term.field;
  const merged = (scope.from.keys ?? []).filter((key) => !determines(keys, key));
  if (merged.length === 0 && /^(MEASURE|SUM|AVG|MIN|MAX|MEDIAN)\(x/.test(form)) return term;
  const addsUp = ['sum', 'count', 'min', 'max'].includes(member.type) && form === OWN_AGGREGATES[member.type][0];
  if (!addsUp || !merged.every((axis) => partitionsRows(scope, term.field, axis))) {
    refuseUnsupported(
      `${form.replace('x)', `${bare})`)} over a subquery's groups`,
      'Take the measure from the table itself.',
    );
  }
  if (member.type !== 'count' || keys.length > 0) return term;
  // The sum of no groups is NULL. That is a count of 0 only where no group can count 0.
  const counted = findRowCount(scope.from.table);
  const isAlone = scope.from.metrics.every(({ field }) => field.cube === term.field.cube);
  if (counted.kind === 'metric' && counted.field === term.field && isAlone) return { ...term, zeroIsNull: true };
  return refuseUnsupported(`SUM(${bare}) over all of a subquery's groups`, 'Take the measure from the table itself.');
}

export function readAggregate(name: string, call: FuncCall, [arg, extra]: readonly Term[], scope: SelectScope): Term {
  const { keys, from } = scope;
  const form = `${name.toUpperCase()}(${call.agg_distinct ? 'DISTINCT ' : ''}x)`;
  if (!keys) rejectInvalid('grouping', `${name} cannot stand in WHERE, in GROUP BY or in another aggregate.`);
  if (extra || (!arg && !(call.agg_star && name === 'count'))) rejectInvalid('syntax', `${name} takes one argument.`);

  if (!arg || arg.kind === 'constant') {
    const isSumOfOnes = form === 'SUM(x)' && arg?.value === '1';
    if (!isSumOfOnes && (form !== 'COUNT(x)' || arg?.value === null)) refuseUnsupported(`${name} of a constant`);
    if (from.keys) return { kind: 'uncounted' };
    const count = findRowCount(from.table);
    return count.kind === 'metric' && isSumOfOnes && keys.length === 0 ? { ...count, zeroIsNull: true } : count;
  }
  if (arg.kind === 'metric') return reaggregate(form, arg, keys, scope);
  if (arg.kind !== 'measure')
    refuseUnsupported(`${form.replace('x)', '…)')} of a dimension`, 'Define a measure in the model.');
  const { field } = arg;
  if (form === 'MEASURE(x)' || OWN_AGGREGATES[field.member.type].includes(form)) return { kind: 'metric', field };
  return refuseUnsupported(
    form.replace('x)', `${field.bare})`),
    `That is not its own aggregate: write ${describeAggregateSyntax(field)}.`,
  );
}

// An aggregate is accepted only where it gives the very number that the metric does.
import type { FuncCall } from 'libpg-query';
import { isObject } from '../base/json.ts';
import { cubeOf, type Field } from '../compiler/model/fields.ts';
import type { Measure } from '../compiler/model/model.ts';
import { pathsBetween } from '../compiler/model/paths.ts';
import type { Axis } from '../compiler/query/names.ts';
import { refuse, reject } from './errors.ts';
import type { Scope } from './relation.ts';
import { reachesOne, type Table } from './tables.ts';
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
export function spellingsOf({ bare, member }: Field<Measure>): string {
  const forms = ['MEASURE(x)', ...OWN_AGGREGATES[member.type].slice(0, 1)];
  return forms.map((form) => form.replace('x)', `${bare})`)).join(' or ');
}

/** The measures that are taken over just the table's own rows. */
export function plainMeasures({ measures, base }: Table): Field<Measure>[] {
  return measures.filter(({ cube, member }) => cube === base?.cube && member.type !== 'formula' && !member.window);
}

export function rowCountOf(table: Table): Term {
  const field = plainMeasures(table).find(
    ({ member }) => member.type === 'count' && !member.sql && member.filters.length === 0,
  );
  return field ? { kind: 'metric', field } : { kind: 'uncounted' };
}

export const refuseUncounted = (): never =>
  refuse(
    'Counting the rows of a subquery beside other aggregates or groups, or of a table with no count measure open to you,',
  );

/** Whether the metric's groups by `axis` share no row and lose none. */
function partitions({ viewer }: Scope, field: Field<Measure>, { field: dimension }: Axis): boolean {
  if (!dimension || (dimension.cube === field.cube && dimension.view === field.view)) return true;
  const hops = pathsBetween(viewer.model, field, dimension).flat();
  const hasRules = dimension.view?.access || hops.some(({ to }) => cubeOf(viewer.model, to).access);
  return reachesOne(viewer, field, dimension) && !hasRules;
}

/** An aggregate over a subquery's groups. Over one group it changes nothing; over several, the metric must add up. */
function again(form: string, term: MetricTerm, keys: readonly Axis[], scope: Scope): Term {
  const { member, bare } = term.field;
  const merged = (scope.from.keys ?? []).filter((key) => !determines(keys, key));
  if (merged.length === 0 && /^(MEASURE|SUM|AVG|MIN|MAX|MEDIAN)\(x/.test(form)) return term;
  const addsUp = ['sum', 'count', 'min', 'max'].includes(member.type) && form === OWN_AGGREGATES[member.type][0];
  if (!addsUp || !merged.every((axis) => partitions(scope, term.field, axis))) {
    refuse(`${form.replace('x)', `${bare})`)} over a subquery's groups`, 'Take the measure from the table itself.');
  }
  if (member.type !== 'count' || keys.length > 0) return term;
  // The sum of no groups is NULL. That is a count of 0 only where no group can count 0.
  const counted = rowCountOf(scope.from.table);
  const isAlone = scope.from.metrics.every(({ field }) => field.cube === term.field.cube);
  if (counted.kind === 'metric' && counted.field === term.field && isAlone) return { ...term, zeroIsNull: true };
  return refuse(`SUM(${bare}) over all of a subquery's groups`, 'Take the measure from the table itself.');
}

export function readAggregate(name: string, call: FuncCall, [arg, extra]: readonly Term[], scope: Scope): Term {
  const { keys, from } = scope;
  const form = `${name.toUpperCase()}(${call.agg_distinct ? 'DISTINCT ' : ''}x)`;
  if (!keys) reject('grouping', `${name} cannot stand in WHERE, in GROUP BY or in another aggregate.`);
  if (extra || (!arg && !(call.agg_star && name === 'count'))) reject('syntax', `${name} takes one argument.`);

  if (!arg || arg.kind === 'constant') {
    const isSumOfOnes = form === 'SUM(x)' && arg?.value === '1';
    if (!isSumOfOnes && (form !== 'COUNT(x)' || arg?.value === null)) refuse(`${name} of a constant`);
    if (from.keys) return { kind: 'uncounted' };
    const count = rowCountOf(from.table);
    return count.kind === 'metric' && isSumOfOnes && keys.length === 0 ? { ...count, zeroIsNull: true } : count;
  }
  if (arg.kind === 'metric') return again(form, arg, keys, scope);
  if (arg.kind !== 'measure') refuse(`${form.replace('x)', '…)')} of a dimension`, 'Define a measure in the model.');
  const { field } = arg;
  if (form === 'MEASURE(x)' || OWN_AGGREGATES[field.member.type].includes(form)) return { kind: 'metric', field };
  return refuse(form.replace('x)', `${field.bare})`), `That is not its own aggregate: write ${spellingsOf(field)}.`);
}

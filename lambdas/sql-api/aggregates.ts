// Reads calls of aggregate functions. An aggregate is accepted only where it gives exactly the number that the metric
// gives.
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

/** The aggregates, apart from MEASURE, that are accepted for each type of measure. Errors suggest the first one. */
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

const SUBQUERY_ADVICE = 'Take the measure from the table itself.';

/** Puts an argument into a form such as `SUM(x)`. */
const fillForm = (form: string, argument: string): string => form.replace('x)', `${argument})`);

export const isAggregate = (name: string): boolean => AGGREGATES.includes(name);

/** Whether any node of a syntax tree calls an aggregate function. */
export function hasAggregate(tree: unknown): boolean {
  if (Array.isArray(tree)) return tree.some(hasAggregate);
  if (!isObject(tree)) return false;
  const name: unknown = Array.isArray(tree.funcname) && tree.funcname.at(-1)?.String?.sval;
  return (typeof name === 'string' && isAggregate(name)) || Object.values(tree).some(hasAggregate);
}

/** Says how to select a measure, such as `MEASURE(total) or SUM(total)`. Errors and the catalog show this. */
export function describeAggregateSyntax({ bare, member }: NamedMember<Measure>): string {
  const forms = ['MEASURE(x)', ...OWN_AGGREGATES[member.type].slice(0, 1)];
  return forms.map((form) => fillForm(form, bare)).join(' or ');
}

/** Lists the measures that aggregate the table's own rows, with no formula and no window. */
export function listPlainMeasures({ measures, base }: SqlTable): NamedMember<Measure>[] {
  return measures.filter(({ cube, member }) => cube === base?.cube && member.type !== 'formula' && !member.window);
}

/** Finds the metric that COUNT(*) stands for, which is a count measure with no `sql` and no filters. */
export function findRowCount(table: SqlTable): Term {
  const field = listPlainMeasures(table).find(
    ({ member }) => member.type === 'count' && !member.sql && member.filters.length === 0,
  );
  return field ? { kind: 'metric', field } : { kind: 'unresolved-count' };
}

export const refuseRowCount = (): never =>
  refuseUnsupported(
    'Counting the rows of a subquery beside other aggregates or groups, or of a table with no count measure open to you,',
  );

/** Whether the grouping puts each of the metric's rows in exactly one group, so that no row is repeated or lost. */
function partitionsRows({ viewer }: SelectScope, field: NamedMember<Measure>, { dimension }: Grouping): boolean {
  if (!dimension || (dimension.cube === field.cube && dimension.view === field.view)) return true;
  const hops = findJoinPaths(viewer.model, field, dimension).flat();
  const hasRules = dimension.view?.access || hops.some(({ to }) => getCube(viewer.model, to).access);
  return reachesAtMostOne(viewer, field, dimension) && !hasRules;
}

/**
 * Reads an aggregate over a subquery's groups. Over one group, the aggregate changes nothing. Over several, it is
 * accepted only if the metric's values can be combined.
 */
function reaggregate(form: string, term: MetricTerm, keys: readonly Grouping[], scope: SelectScope): Term {
  const { member, bare } = term.field;
  const mergedKeys = (scope.from.keys ?? []).filter((key) => !determines(keys, key));
  if (mergedKeys.length === 0 && /^(MEASURE|SUM|AVG|MIN|MAX|MEDIAN)\(x/.test(form)) return term;

  const isAdditive = ['sum', 'count', 'min', 'max'].includes(member.type) && form === OWN_AGGREGATES[member.type][0];
  if (!isAdditive || !mergedKeys.every((key) => partitionsRows(scope, term.field, key))) {
    refuseUnsupported(`${fillForm(form, bare)} over a subquery's groups`, SUBQUERY_ADVICE);
  }
  if (member.type !== 'count' || keys.length > 0) return term;

  // SUM over no groups is NULL. A total of 0 can be shown as NULL only if no single group can have a count of 0.
  const rowCount = findRowCount(scope.from.table);
  const isRowCount = rowCount.kind === 'metric' && rowCount.field === term.field;
  const usesOneCube = scope.from.metrics.every(({ field }) => field.cube === term.field.cube);
  if (isRowCount && usesOneCube) return { ...term, zeroIsNull: true };
  return refuseUnsupported(`SUM(${bare}) over all of a subquery's groups`, SUBQUERY_ADVICE);
}

/** Reads a call of an aggregate, whose arguments have been read already, as the metric that it stands for. */
export function readAggregate(
  name: string,
  call: FuncCall,
  [arg, extraArg]: readonly Term[],
  scope: SelectScope,
): Term {
  const { keys, from } = scope;
  const form = `${name.toUpperCase()}(${call.agg_distinct ? 'DISTINCT ' : ''}x)`;
  if (!keys) rejectInvalid('grouping', `${name} cannot stand in WHERE, in GROUP BY or in another aggregate.`);
  if (extraArg || (!arg && !(call.agg_star && name === 'count'))) {
    rejectInvalid('syntax', `${name} takes one argument.`);
  }

  // COUNT(*), COUNT(1) and SUM(1) all count rows.
  if (!arg || arg.kind === 'constant') {
    const isSumOfOnes = form === 'SUM(x)' && arg?.value === '1';
    if (!isSumOfOnes && (form !== 'COUNT(x)' || arg?.value === null)) refuseUnsupported(`${name} of a constant`);
    if (from.keys) return { kind: 'unresolved-count' };
    const count = findRowCount(from.table);
    return count.kind === 'metric' && isSumOfOnes && keys.length === 0 ? { ...count, zeroIsNull: true } : count;
  }
  if (arg.kind === 'metric') return reaggregate(form, arg, keys, scope);
  if (arg.kind !== 'measure') {
    refuseUnsupported(`${fillForm(form, '…')} of a dimension`, 'Define a measure in the model.');
  }
  const { field } = arg;
  if (form === 'MEASURE(x)' || OWN_AGGREGATES[field.member.type].includes(form)) return { kind: 'metric', field };
  return refuseUnsupported(
    fillForm(form, field.bare),
    `That is not its own aggregate: write ${describeAggregateSyntax(field)}.`,
  );
}

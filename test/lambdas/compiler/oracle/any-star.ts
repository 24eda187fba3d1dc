// Random models: measures, rules and rollups over a random graph of joins.
import fc from 'fast-check';
import { anyLinks, anySpanningTree } from './any-links.ts';
import { DAY_GRAINS } from './calendar.ts';
import { ARITHMETIC, column, conditions, numbers } from './expressions.ts';
import { bestPaths } from './paths.ts';
import type { Aggregation, Caller, Cube, Formula, Link, Rollup, Rule, Span, Star, Window } from './star.ts';
import { LABELS, TABLES, type TableName } from './tables.ts';

const FACTS: readonly TableName[] = ['sales', 'visits', 'lines'];

/** The cubes that `cube` points to, and reaches by one clear path. */
const parentsOf = (links: readonly Link[], cube: TableName) =>
  links.flatMap(({ child, parent }) => (child === cube && bestPaths(links, cube, parent).length === 1 ? parent : []));

const sometimes = <T>(value: fc.Arbitrary<T>, oneIn: number) =>
  fc.oneof({ arbitrary: fc.constant(undefined), weight: oneIn - 1 }, { arbitrary: value, weight: 1 });

const anySpan = fc.constantFrom<Span>([1, 'day'], [10, 'day'], [2, 'week'], [1, 'month'], [1, 'quarter'], 'unbounded');

const anyWindow: fc.Arbitrary<Window> = fc.oneof(
  fc.record({
    kind: fc.constant('rolling'),
    trailing: anySpan,
    leading: sometimes(anySpan, 3),
    offset: fc.constantFrom('end', 'end', 'start'),
  }),
  fc.record({ kind: fc.constant('to_date'), grain: fc.constantFrom('month', 'quarter', 'year') }),
  fc.record({ kind: fc.constant('snapshot'), by: fc.subarray(['label', 'flag'] as const) }),
);

function anyAggregation(cube: TableName, parent: TableName | undefined, windowed: boolean): fc.Arbitrary<Aggregation> {
  const number = fc.constantFrom(...numbers(parent));
  const what = fc.oneof(
    fc.record({ type: fc.constant('count') }),
    fc.record({ type: fc.constant('sum'), value: number }),
    fc.record({ type: fc.constantFrom('count', 'avg', 'min', 'max', 'median'), value: number }),
    fc.record({ type: fc.constant('count_distinct'), value: fc.constantFrom(column('label'), column('n')) }),
  );
  const filters = sometimes(fc.subarray(conditions(parent), { minLength: 1, maxLength: 2 }), 3);
  return fc
    .tuple(what, filters, windowed ? anyWindow : fc.constant(undefined))
    .map(([chosen, filters = [], window]) => ({ cube, ...chosen, filters, window }));
}

/** `m0` to `m3` are plain, and a fact's `m4` and `m5` have a window. */
function anyAggregations(links: readonly Link[]): fc.Arbitrary<Record<string, Aggregation>> {
  const entries = TABLES.flatMap((cube) => {
    const parent = parentsOf(links, cube)[0];
    const length = FACTS.includes(cube) ? 6 : 2;
    return Array.from({ length }, (_, at) => [`${cube}.m${at}`, anyAggregation(cube, parent, at >= 4)] as const);
  });
  return fc.record(Object.fromEntries(entries));
}

/** Each may rest on any cube's measures, and on the formulas before it. */
function withFormulas(measures: Star['measures'], left: number): fc.Arbitrary<Star['measures']> {
  if (left === 0) return fc.constant(measures);
  const names = Object.keys(measures);
  const input = fc.oneof(fc.constantFrom(...names), fc.constantFrom(...names.slice(0, 4), ...names.slice(-1)));
  const formula: fc.Arbitrary<Formula> = fc.record({
    cube: fc.constantFrom(...FACTS),
    type: fc.constant('number'),
    arithmetic: fc.constantFrom(...ARITHMETIC),
    inputs: fc.tuple(input, input),
  });
  return formula.chain((next) => withFormulas({ ...measures, [`${next.cube}.f${left}`]: next }, left - 1));
}

const someLabels = fc.subarray(LABELS, { minLength: 3, maxLength: 5 });

function anyRules(cubes: readonly TableName[]): fc.Arbitrary<Rule[]> {
  const dimension = fc.constantFrom(...cubes.map((cube) => `${cube}.label`));
  const rows = fc.oneof(
    fc.record({ dimension, operator: fc.constantFrom('equals', 'notEquals'), values: fc.constant('attribute') }),
    fc.record({ dimension, operator: fc.constant('equals'), values: someLabels }),
    fc.record({ dimension, operator: fc.constant('notEquals'), values: fc.constant(['bay']) }),
  );
  return fc.tuple(rows, sometimes(rows, 2)).map(([forAll, forStaff]) => [
    { group: '*', rows: forAll },
    { group: 'staff', rows: forStaff },
  ]);
}

/** Its other cubes are those that `cube` is the child of, as a rollup over a to-many join is not built. */
function anyRollup(cube: TableName, links: readonly Link[]): fc.Arbitrary<Rollup> {
  const parents = parentsOf(links, cube).flatMap((parent) => [`${parent}.label`, `${parent}.size`]);
  const others = fc.subarray([`${cube}.n`, `${cube}.flag`, ...parents], { maxLength: 2 });
  const measures = Array.from({ length: 6 }, (_, at) => `${cube}.m${at}`);
  return fc.record({
    measures: fc.subarray(measures, { minLength: 4 }),
    // Mostly with `label`, which row rules are about.
    dimensions: fc.oneof(others, { weight: 3, arbitrary: others.map((names) => [`${cube}.label`, ...names]) }),
    segments: fc.subarray([`${cube}.chosen`]),
    grain: fc.constantFrom('day', 'day', ...DAY_GRAINS, cube === 'sales' ? 'hour' : 'day', undefined),
  });
}

function anyCube(cube: TableName, links: readonly Link[]): fc.Arbitrary<Cube> {
  return fc.record({
    time: cube === 'lines' ? fc.constantFrom('lines', 'sales') : fc.constant(cube === 'regions' ? null : cube),
    segment: fc.constantFrom(...conditions()),
    rules: sometimes(anyRules([cube]), 5).map((rules = []) => rules),
    rollups: FACTS.includes(cube)
      ? fc.array(anyRollup(cube, links), { minLength: 1, maxLength: cube === 'sales' ? 2 : 1 })
      : fc.constant([]),
  });
}

const anyRowAccess = fc
  .uniqueArray(fc.constantFrom(...TABLES), { minLength: 1, maxLength: 2 })
  .chain((cubes) =>
    fc.record(
      Object.fromEntries(
        cubes.map((cube, at) => (at ? [`${cube}.n`, fc.constant([0, 1, 2, 3])] : [`${cube}.label`, someLabels])),
      ),
    ),
  );

const anyCallers: fc.Arbitrary<Caller[]> = fc.tuple(
  fc.record({ labels: someLabels }),
  fc.record({ labels: sometimes(fc.constantFrom(...LABELS), 2) }),
  fc.record({ labels: someLabels, profile: fc.constant('staff') }),
  fc.record({ labels: someLabels, profile: anyRowAccess }),
);

export const anyStar: fc.Arbitrary<Star> = fc.noBias(
  anyLinks.chain((links) =>
    fc.record({
      links: fc.constant(links),
      cubes: fc.record({
        sales: anyCube('sales', links),
        visits: anyCube('visits', links),
        lines: anyCube('lines', links),
        customers: anyCube('customers', links),
        products: anyCube('products', links),
        regions: anyCube('regions', links),
        countries: anyCube('countries', links),
        days: anyCube('days', links),
      }),
      measures: anyAggregations(links).chain((measures) => withFormulas(measures, 5)),
      view: fc.record({ links: anySpanningTree(links), rules: anyRules(['sales', 'customers', 'regions', 'lines']) }),
      callers: anyCallers,
    }),
  ),
);

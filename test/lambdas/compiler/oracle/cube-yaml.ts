// A generated model in Cube's format. Several share a project, so each has a prefix on its cubes.
import { stringify } from 'yaml';
import { DIMENSIONS } from './expressions.ts';
import { bestPaths } from './paths.ts';
import { type Aggregation, type Formula, type Link, parentKeyOf, type Rule, type Span, type Star } from './star.ts';
import { TABLES, type TableName } from './tables.ts';

/** What the product calls `sales.at.month`, in its cube or in the view. A plain grain stays as it is. */
export function productName(prefix: string, name: string, inView = false): string {
  if (!name.includes('.')) return name;
  return inView ? `${prefix}view.${prefix}${name.replace('.', '_')}` : prefix + name;
}

const dimensionsOf = (star: Star, cube: TableName) =>
  Object.entries(DIMENSIONS).filter(([, { type }]) => type !== 'time' || star.cubes[cube].time !== null);

/** The names that a policy must open. */
export function namesOf(prefix: string, star: Star) {
  const everywhere = (name: string) => [prefix + name, productName(prefix, name, true)];
  const dimensions = TABLES.flatMap((cube) => [
    ...dimensionsOf(star, cube).map(([name]) => `${cube}.${name}`),
    `${cube}.chosen`,
  ]);
  return { metrics: Object.keys(star.measures).flatMap(everywhere), dimensions: dimensions.flatMap(everywhere) };
}

function joinOf(link: Link, side: 'child' | 'parent', prefix: string) {
  const { child, parent, key } = link;
  const name = prefix + (side === 'child' ? parent : child);
  const [relationship, sql] =
    side === 'child'
      ? ['many_to_one', `{CUBE}.${key} = {${name}}.${parentKeyOf(link)}`]
      : ['one_to_many', `{CUBE}.${parentKeyOf(link)} = {${name}}.${key}`];
  return { name, relationship: key === 'id' ? 'one_to_one' : relationship, sql };
}

const spanText = (span: Span | undefined) => (typeof span === 'object' ? span.join(' ') : span);

function windowOf({ window }: Aggregation) {
  if (!window) return {};
  if (window.kind === 'snapshot') return { meta: { snapshot: window.by.length ? { by: window.by } : true } };
  if (window.kind === 'to_date') return { rolling_window: { type: 'to_date', granularity: window.grain } };
  const { trailing, leading, offset } = window;
  return { rolling_window: { trailing: spanText(trailing), leading: spanText(leading), offset } };
}

function measureOf(measure: Aggregation | Formula, prefix: string) {
  if (measure.type === 'number') {
    const [a, b] = measure.inputs;
    const sql = measure.arithmetic.sql.replace('{A}', `{${prefix}${a}}`).replace('{B}', `{${prefix}${b}}`);
    return { type: 'number', sql };
  }
  const filters = measure.filters.map(({ sql }) => ({ sql: sql.replace('$', prefix) }));
  const sql = measure.value?.sql.replace('$', prefix);
  return { type: measure.type, sql, filters: filters.length ? filters : undefined, ...windowOf(measure) };
}

function policyOf(rules: readonly Rule[], memberName: (dimension: string) => string) {
  if (rules.length === 0) return undefined;
  return rules.map(({ group, rows }) => {
    if (!rows) return { group, row_level: { allow_all: true } };
    const values = rows.values === 'attribute' ? ['{ securityContext.labels }'] : rows.values;
    return { group, row_level: { filters: [{ member: memberName(rows.dimension), operator: rows.operator, values }] } };
  });
}

function cubeOf(prefix: string, star: Star, cube: TableName) {
  const { time, segment, rules, rollups } = star.cubes[cube];
  const prefixed = (name: string) => prefix + name;
  return {
    name: prefixed(cube),
    sql_table: cube,
    meta: time ? { time_dimension: prefixed(`${time}.at`) } : undefined,
    joins: star.links.flatMap((link) =>
      link.declaredBy.flatMap((side) => (link[side] === cube ? joinOf(link, side, prefix) : [])),
    ),
    dimensions: [
      { name: 'id', sql: 'id', type: 'number', primary_key: true },
      ...dimensionsOf(star, cube).map(([name, { sql, type }]) => ({ name, sql, type })),
    ],
    segments: [{ name: 'chosen', sql: segment.sql }],
    measures: Object.entries(star.measures)
      .filter(([, measure]) => measure.cube === cube)
      .map(([name, measure]) => ({ name: name.split('.')[1], ...measureOf(measure, prefix) })),
    access_policy: policyOf(rules, prefixed),
    pre_aggregations: rollups.map(({ measures, dimensions, segments, grain }, at) => ({
      name: `rollup${at}`,
      measures: measures.map(prefixed),
      dimensions: dimensions.map(prefixed),
      segments: segments.map(prefixed),
      time_dimension: grain && prefixed(`${time}.at`),
      granularity: grain,
    })),
  };
}

function viewOf(prefix: string, { links, rules }: Star['view']) {
  const cubes = TABLES.flatMap((cube) => bestPaths(links, 'sales', cube)).map((path) => ({
    join_path: ['sales', ...path.map(({ to }) => to)].map((cube) => prefix + cube).join('.'),
    includes: '*',
    prefix: true,
  }));
  return { name: `${prefix}view`, cubes, access_policy: policyOf(rules, (name) => productName(prefix, name, true)) };
}

export function yamlOf(prefix: string, star: Star): string {
  const cubes = TABLES.map((cube) => cubeOf(prefix, star, cube));
  const views = [viewOf(prefix, star.view)];
  return stringify({ cubes, views }, { aliasDuplicateObjects: false, lineWidth: 0 });
}

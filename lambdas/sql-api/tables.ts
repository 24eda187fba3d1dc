// Cubes and views as tables, with the columns that one caller may see.
import { getOwn } from '../base/json.ts';
import { isToOne } from '../compiler/model/joins.ts';
import { type CubeLocation, indexMembers, isKind, type NamedMember } from '../compiler/model/members.ts';
import type { Measure } from '../compiler/model/model.ts';
import { findJoinPaths } from '../compiler/model/paths.ts';
import type { VisibleModel } from '../compiler/model/visible-model.ts';
import { listInputs } from '../compiler/query/inputs.ts';
import { rejectInvalid } from './errors.ts';
import { dimensionTerm, type SqlColumn, type Term } from './terms.ts';

export interface SqlTable {
  readonly name: string;
  readonly description: string | null;
  /** The cube whose rows it has. A view with several roots has none. */
  readonly base: CubeLocation | undefined;
  readonly measures: readonly NamedMember<Measure>[];
  /** What `*` stands for. */
  readonly columns: readonly SqlColumn[];
}

/** Each metric's own time, which like a plain grain needs no entry in the policy. */
const METRIC_DATE: SqlColumn = { name: 'metric_date', term: { kind: 'axis', axis: { grain: 'day' }, type: 'date' } };

const getTableName = ({ view, cube }: NamedMember): string => view?.name ?? cube;

function fieldToTerm(field: NamedMember): Term | undefined {
  if (isKind(field, 'dimension')) return dimensionTerm(field);
  if (isKind(field, 'measure')) return { kind: 'measure', field };
  return isKind(field, 'segment') ? { kind: 'segment', field } : undefined;
}

/** SQL folds a name that is not quoted, and a model's may have capitals. */
export function matchByName<T>(items: readonly T[], name: string, nameOf: (item: T) => string): T[] {
  const exact = items.filter((item) => nameOf(item) === name);
  return exact.length > 0 ? exact : items.filter((item) => nameOf(item).toLowerCase() === name);
}

/** Whether each row of `from` meets at most one of `to`. */
export function reachesAtMostOne(viewer: VisibleModel, from: CubeLocation, to: CubeLocation): boolean {
  const [path, other] = findJoinPaths(viewer.model, from, to);
  return path !== undefined && !other && isToOne(path);
}

function buildTable(viewer: VisibleModel, name: string): SqlTable {
  const { model } = viewer;
  const view = getOwn(model.views, name) ?? null;
  const [root, otherRoot] = view ? new Set(view.paths.map(([first]) => first)) : [name];
  const base = root && !otherRoot ? { cube: root, view } : undefined;
  const measures = viewer.visible('measure').filter((field) => getTableName(field) === name);
  const dimensions = viewer.visible('dimension');
  const ours = dimensions.filter((field) => getTableName(field) === name);
  const joined = dimensions.filter(
    (field) => base && !view && !field.view && field.cube !== name && reachesAtMostOne(viewer, base, field),
  );
  const lacksTime =
    !ours.some(({ member }) => member.type === 'time') &&
    measures.some((field) => listInputs(model, field).every(({ time }) => time));
  const columns: SqlColumn[] = [
    ...ours.map((field) => ({ name: field.bare, term: dimensionTerm(field) })),
    ...measures.map((field): SqlColumn => ({ name: field.bare, term: { kind: 'measure', field } })),
    ...(lacksTime ? [METRIC_DATE] : []),
    ...joined.map((field) => ({ name: `${field.cube}__${field.bare}`, term: dimensionTerm(field) })),
  ];
  return {
    ...{ name, base, measures, description: (view ?? getOwn(model.cubes, name))?.description ?? null },
    columns: columns.filter((column, at) => columns.findIndex((other) => other.name === column.name) === at),
  };
}

const listTableNames = (viewer: VisibleModel): string[] =>
  [...new Set([...viewer.visible('measure'), ...viewer.visible('dimension')].map(getTableName))].sort();

export const listVisibleTables = (viewer: VisibleModel): SqlTable[] =>
  listTableNames(viewer).map((name) => buildTable(viewer, name));

/** Those of `fields` that the caller may use. If all that are open need a capability, this says so. */
function keepUsable(viewer: VisibleModel, fields: readonly NamedMember[]): NamedMember[] {
  const seen = fields.filter((field) => viewer.sees(field));
  return seen.length > 0 ? seen : fields.flatMap(({ member, name }) => viewer.find(member.kind, name));
}

/** The usable fields that `nameOf` gives this name. A hidden one never stands in the way of another. */
function findUsableFields(viewer: VisibleModel, name: string, nameOf: (field: NamedMember) => string): NamedMember[] {
  const all = [...indexMembers(viewer.model).values()];
  const alike = all.filter((field) => nameOf(field) === name || nameOf(field).toLowerCase() === name);
  return matchByName(keepUsable(viewer, alike), name, nameOf);
}

export function findTable(viewer: VisibleModel, name: string): SqlTable {
  const [field] = findUsableFields(viewer, name, getTableName);
  if (field) return buildTable(viewer, getTableName(field));
  return rejectInvalid('table', `There is no table ${JSON.stringify(name)}.`, { valid_tables: listTableNames(viewer) });
}

/** What a name that is not among a table's columns can still mean: a segment, or a member of another cube. */
export function findUnlistedColumn(
  viewer: VisibleModel,
  table: SqlTable,
  owner: string | undefined,
  name: string,
): Term | undefined {
  const byFullName = (full: string): NamedMember[] => findUsableFields(viewer, full, (field) => field.name);
  const reached = (): NamedMember[] =>
    findUsableFields(viewer, name, (field) => {
      const { base } = table;
      const isNear = base && !base.view && !field.view && field.member.kind !== 'measure';
      return isNear && findJoinPaths(viewer.model, base, field).length > 0 ? field.bare : '';
    });
  let found = byFullName(name.includes('.') ? name : `${owner ?? table.name}.${name}`);
  if (found.length === 0 && owner === undefined) {
    if (name === METRIC_DATE.name) return METRIC_DATE.term;
    found = name.includes('__') ? byFullName(name.replace('__', '.')) : reached();
  }
  const [field, other] = found;
  if (other)
    rejectInvalid('ambiguous', `${name} could be ${found.map((each) => each.name).join(' or ')}. Give its full name.`);
  return field && fieldToTerm(field);
}

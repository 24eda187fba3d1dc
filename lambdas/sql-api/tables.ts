// Cubes and views as tables, with the columns that one caller may see.
import { own } from '../base/json.ts';
import { type Field, fieldsOf, isKind, type Place } from '../compiler/model/fields.ts';
import { isToOne } from '../compiler/model/joins.ts';
import type { Measure } from '../compiler/model/model.ts';
import { pathsBetween } from '../compiler/model/paths.ts';
import type { Viewer } from '../compiler/model/viewer.ts';
import { inputsOf } from '../compiler/query/inputs.ts';
import { reject } from './errors.ts';
import { type Column, dimensionTerm, type Term } from './terms.ts';

export interface Table {
  readonly name: string;
  readonly description: string | null;
  /** The cube whose rows it has. A view with several roots has none. */
  readonly base: Place | undefined;
  readonly measures: readonly Field<Measure>[];
  /** What `*` stands for. */
  readonly columns: readonly Column[];
}

/** Each metric's own time, which like a plain grain needs no entry in the policy. */
const METRIC_DATE: Column = { name: 'metric_date', term: { kind: 'axis', axis: { grain: 'day' }, type: 'date' } };

const ownerOf = ({ view, cube }: Field): string => view?.name ?? cube;

function termOf(field: Field): Term | undefined {
  if (isKind(field, 'dimension')) return dimensionTerm(field);
  if (isKind(field, 'measure')) return { kind: 'measure', field };
  return isKind(field, 'segment') ? { kind: 'segment', field } : undefined;
}

/** SQL folds a name that is not quoted, and a model's may have capitals. */
export function called<T>(items: readonly T[], name: string, nameOf: (item: T) => string): T[] {
  const exact = items.filter((item) => nameOf(item) === name);
  return exact.length > 0 ? exact : items.filter((item) => nameOf(item).toLowerCase() === name);
}

/** Whether each row of `from` meets at most one of `to`. */
export function reachesOne(viewer: Viewer, from: Place, to: Place): boolean {
  const [path, other] = pathsBetween(viewer.model, from, to);
  return path !== undefined && !other && isToOne(path);
}

function tableOf(viewer: Viewer, name: string): Table {
  const { model } = viewer;
  const view = own(model.views, name) ?? null;
  const [root, otherRoot] = view ? new Set(view.paths.map(([first]) => first)) : [name];
  const base = root && !otherRoot ? { cube: root, view } : undefined;
  const measures = viewer.visible('measure').filter((field) => ownerOf(field) === name);
  const dimensions = viewer.visible('dimension');
  const ours = dimensions.filter((field) => ownerOf(field) === name);
  const joined = dimensions.filter(
    (field) => base && !view && !field.view && field.cube !== name && reachesOne(viewer, base, field),
  );
  const lacksTime =
    !ours.some(({ member }) => member.type === 'time') &&
    measures.some((field) => inputsOf(model, field).every(({ time }) => time));
  const columns: Column[] = [
    ...ours.map((field) => ({ name: field.bare, term: dimensionTerm(field) })),
    ...measures.map((field): Column => ({ name: field.bare, term: { kind: 'measure', field } })),
    ...(lacksTime ? [METRIC_DATE] : []),
    ...joined.map((field) => ({ name: `${field.cube}__${field.bare}`, term: dimensionTerm(field) })),
  ];
  return {
    ...{ name, base, measures, description: (view ?? own(model.cubes, name))?.description ?? null },
    columns: columns.filter((column, at) => columns.findIndex((other) => other.name === column.name) === at),
  };
}

const tableNames = (viewer: Viewer): string[] =>
  [...new Set([...viewer.visible('measure'), ...viewer.visible('dimension')].map(ownerOf))].sort();

export const visibleTables = (viewer: Viewer): Table[] => tableNames(viewer).map((name) => tableOf(viewer, name));

/** Those of `fields` that the caller may use. If all that are open need a capability, this says so. */
function usable(viewer: Viewer, fields: readonly Field[]): Field[] {
  const seen = fields.filter((field) => viewer.sees(field));
  return seen.length > 0 ? seen : fields.flatMap(({ member, name }) => viewer.find(member.kind, name));
}

/** The usable fields that `nameOf` gives this name. A hidden one never stands in the way of another. */
function fieldsCalled(viewer: Viewer, name: string, nameOf: (field: Field) => string): Field[] {
  const all = [...fieldsOf(viewer.model).values()];
  const alike = all.filter((field) => nameOf(field) === name || nameOf(field).toLowerCase() === name);
  return called(usable(viewer, alike), name, nameOf);
}

export function findTable(viewer: Viewer, name: string): Table {
  const [field] = fieldsCalled(viewer, name, ownerOf);
  if (field) return tableOf(viewer, ownerOf(field));
  return reject('table', `There is no table ${JSON.stringify(name)}.`, { valid_tables: tableNames(viewer) });
}

/** What a name that is not among a table's columns can still mean: a segment, or a member of another cube. */
export function findBeyond(viewer: Viewer, table: Table, owner: string | undefined, name: string): Term | undefined {
  const byFullName = (full: string): Field[] => fieldsCalled(viewer, full, (field) => field.name);
  const reached = (): Field[] =>
    fieldsCalled(viewer, name, (field) => {
      const { base } = table;
      const isNear = base && !base.view && !field.view && field.member.kind !== 'measure';
      return isNear && pathsBetween(viewer.model, base, field).length > 0 ? field.bare : '';
    });
  let found = byFullName(name.includes('.') ? name : `${owner ?? table.name}.${name}`);
  if (found.length === 0 && owner === undefined) {
    if (name === METRIC_DATE.name) return METRIC_DATE.term;
    found = name.includes('__') ? byFullName(name.replace('__', '.')) : reached();
  }
  const [field, other] = found;
  if (other)
    reject('ambiguous', `${name} could be ${found.map((each) => each.name).join(' or ')}. Give its full name.`);
  return field && termOf(field);
}

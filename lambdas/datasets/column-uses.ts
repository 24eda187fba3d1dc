// Finds what the model does with each column of an uploaded table, which is the best evidence of the column's type.
import type { AnyMember, Cube, Model } from '../compiler/model/model.ts';
import type { Expr, From, Query, Select, TableRef } from '../compiler/sql/tree.ts';
import { walkExpr } from '../compiler/sql/walk.ts';
import type { ColumnUse, LoadHints } from './load-hints.ts';

/** What one place in the model expects of a value. `parsed` and `matched` are the two ways to be `other`. */
type Expectation = 'text' | 'number' | 'time' | 'parsed' | 'matched' | undefined;

type ColumnRef = Extract<Expr, { kind: 'column' }>;

/** What a column's name stands for: a stored column, as `table.column`, or an expression of a cube's own query. */
type Origin = string | { readonly value: Expr; readonly scope: Scope };
type Scope = (column: ColumnRef) => Origin[];
type NamedQueries = NonNullable<Query['with']>;

const KEEPS_ITS_TYPE = new Set(['coalesce', 'nullif', 'greatest', 'least']);
const KEEPS_A_LABEL = new Set(['lower', 'upper', 'trim', 'ltrim', 'rtrim']);
const TAKES_NUMBERS = new Set(['abs', 'ceil', 'floor', 'round', 'sign', 'power', 'sqrt', 'from_unixtime']);
const TAKES_TIMES = new Set(['date_diff', 'date_format', 'to_unixtime']);
const ADDS_UP = new Set(['sum', 'avg', 'median']);
const DIMENSION_TYPES = { string: 'text', number: 'number', time: 'time', boolean: undefined } as const;

function traceSource(source: TableRef | Query, column: string, named: NamedQueries): Origin[] {
  if (source.kind === 'uploaded') return [`${source.name}.${column}`];
  if (source.kind === 'glue') return [];
  const visible = [...named, ...(source.with ?? [])];
  if (source.kind === 'set') return source.operands.flatMap((operand) => traceSource(operand, column, visible));
  const scope = scopeOver(source.from, visible);
  const item = source.items.find((each) => each.kind === 'value' && each.alias === column);
  if (item?.kind === 'value') return [{ value: item.value, scope }];
  return source.items.flatMap((each) => (each.kind === 'all' ? scope({ ...each, kind: 'column', name: column }) : []));
}

/** A column without a table is looked for in every table, since only the file will tell which has it. */
function scopeOver(from: From | undefined, named: NamedQueries): Scope {
  return (column) => {
    if (!from || from.kind === 'values') return [];
    if (from.kind === 'join') return [from.left, from.right].flatMap((side) => scopeOver(side, named)(column));
    if (column.table !== undefined && column.table !== from.alias) return [];
    if (from.kind === 'table') return traceSource(from.table, column.name, named);
    if (from.kind === 'derived') return traceSource(from.query, column.name, named);
    const index = named.findLastIndex(({ name }) => name === from.name);
    const query = named[index]?.query;
    return query ? traceSource(query, column.name, named.slice(0, index)) : [];
  };
}

const isTextLiteral = (node: Expr): boolean => node.kind === 'literal' && node.type === 'text';

/** Each operand of an expression, with what is expected of it when `expected` is expected of the whole. */
function listOperands(node: Expr, expected: Expectation): [Expr, Expectation][] {
  const all = (operands: readonly (Expr | undefined)[], expectation: Expectation): [Expr, Expectation][] =>
    operands.flatMap((operand): [Expr, Expectation][] => (operand ? [[operand, expectation]] : []));
  switch (node.kind) {
    case 'binary': {
      const sides = [node.left, node.right];
      if (node.op === '||') return all(sides, 'parsed');
      if (node.op === '*' || node.op === '/') return all(sides, 'number');
      // Dates are added to and subtracted too.
      if (node.op === '+' || node.op === '-') return all(sides, expected === 'number' ? expected : undefined);
      return all(sides, sides.some(isTextLiteral) ? 'matched' : undefined);
    }
    case 'call':
      if (KEEPS_ITS_TYPE.has(node.name)) return all(node.args, expected);
      if (KEEPS_A_LABEL.has(node.name) && expected === 'text') return all(node.args, expected);
      if (TAKES_TIMES.has(node.name)) return all(node.args, 'time');
      return all(node.args, TAKES_NUMBERS.has(node.name) ? 'number' : 'parsed');
    case 'cast':
      if (node.to.type === 'text') return all([node.operand], expected === 'text' ? expected : 'parsed');
      if (node.to.type === 'boolean') return all([node.operand], undefined);
      return all([node.operand], node.to.type === 'date' || node.to.type === 'timestamp' ? 'time' : 'number');
    case 'case':
      return [
        ...node.branches.flatMap(({ when, result }) => [...all([when], undefined), ...all([result], expected)]),
        ...all([node.otherwise], expected),
      ];
    case 'aggregate':
      if (node.name === 'count') return all([node.arg, node.filter], undefined);
      return [...all([node.arg], ADDS_UP.has(node.name) ? 'number' : expected), ...all([node.filter], undefined)];
    case 'truncate':
    case 'extract':
    case 'shift':
    case 'zone':
      return all([node.operand], 'time');
    case 'like':
      return all([node.operand], 'parsed');
    case 'in':
      return all([node.operand], node.values.some(isTextLiteral) ? 'matched' : undefined);
    case 'logic':
      return all(node.operands, undefined);
    case 'not':
      return all([node.operand], undefined);
    default:
      return [];
  }
}

/** The stored columns that an expression is, if it is no more than a column. */
function findStoredColumns(node: Expr, scope: Scope): string[] {
  if (node.kind !== 'column') return [];
  return scope(node).flatMap((origin) =>
    typeof origin === 'string' ? [origin] : findStoredColumns(origin.value, origin.scope),
  );
}

/** What is expected of each stored column anywhere in a model. */
class Expectations {
  readonly #byColumn = new Map<string, Set<Expectation>>();
  /** Columns that joins hold equal share one set. */
  readonly #joined = new Map<string, Set<string>>();

  get columns(): string[] {
    return [...this.#byColumn.keys()];
  }

  visit(node: Expr, expected: Expectation, scope: Scope): void {
    if (node.kind === 'binary' && node.op === '=') {
      const left = findStoredColumns(node.left, scope);
      const right = findStoredColumns(node.right, scope);
      if (left.length > 0 && right.length > 0) this.#join([...left, ...right]);
    }
    for (const origin of node.kind === 'column' ? scope(node) : []) {
      if (typeof origin !== 'string') this.visit(origin.value, expected, origin.scope);
      else this.#byColumn.set(origin, (this.#byColumn.get(origin) ?? new Set()).add(expected));
    }
    for (const [operand, expectation] of listOperands(node, expected)) this.visit(operand, expectation, scope);
  }

  /** Joined columns are judged together, so that both sides of a join are read alike and still match. */
  decideUse(column: string): ColumnUse | undefined {
    const joined = this.#joined.get(column);
    const expected = new Set([...(joined ?? [column])].flatMap((each) => [...(this.#byColumn.get(each) ?? [])]));
    const typed = (['time', 'number'] as const).find((use) => expected.has(use));
    if (expected.has('text') && !typed) return joined ? 'text_key' : 'text';
    if (expected.has('parsed')) return 'other';
    // A number that is also a label or a key may be a code, whose zeros in front must stay.
    if (typed === 'number' && (joined || expected.has('text'))) return undefined;
    return typed ?? (joined || expected.has('matched') ? 'other' : undefined);
  }

  #join(columns: readonly string[]): void {
    const group = new Set(columns.flatMap((column) => [...(this.#joined.get(column) ?? [column])]));
    for (const column of group) this.#joined.set(column, group);
  }
}

function listExpressions(member: AnyMember): [Expr, Expectation][] {
  if (member.kind === 'dimension') return [[member.sql, DIMENSION_TYPES[member.type]]];
  if (member.kind === 'segment') return [[member.sql, undefined]];
  if (member.type === 'formula') return [];
  const filters = member.filters.map((filter): [Expr, Expectation] => [filter, undefined]);
  return member.sql ? [[member.sql, ADDS_UP.has(member.type) ? 'number' : undefined], ...filters] : filters;
}

/** Visits the conditions of a cube's own query, which no member leads to. */
function visitConditions(part: Query | From | undefined, named: NamedQueries, expectations: Expectations): void {
  if (part?.kind === 'derived') visitConditions(part.query, named, expectations);
  if (part?.kind === 'join') {
    if (part.on) expectations.visit(part.on, undefined, scopeOver(part, named));
    for (const side of [part.left, part.right]) visitConditions(side, named, expectations);
  }
  if (part?.kind !== 'select' && part?.kind !== 'set') return;
  const visible = [...named, ...(part.with ?? [])];
  if (part.kind === 'select' && part.where) expectations.visit(part.where, undefined, scopeOver(part.from, visible));
  const inner = part.kind === 'set' ? part.operands : [part.from];
  for (const each of [...(part.with ?? []).map(({ query }) => query), ...inner]) {
    visitConditions(each, visible, expectations);
  }
}

function scopeOfModel(model: Model): Scope {
  return ({ table = '', name }) => {
    const source = model.cubes[table]?.source;
    return source ? traceSource(source, name, []) : [];
  };
}

export function findColumnUses(model: Model, table: string): LoadHints['uses'] {
  const expectations = new Expectations();
  const scope = scopeOfModel(model);
  for (const { source, members, joins } of Object.values(model.cubes)) {
    for (const [sql, expected] of Object.values(members).flatMap(listExpressions)) {
      expectations.visit(sql, expected, scope);
    }
    for (const { on } of joins) expectations.visit(on, undefined, scope);
    if (source.kind === 'select' || source.kind === 'set') visitConditions(source, [], expectations);
  }
  return expectations.columns.flatMap((stored) => {
    const use = stored.startsWith(`${table}.`) ? expectations.decideUse(stored) : undefined;
    return use ? [{ column: stored.slice(table.length + 1), use }] : [];
  });
}

const keepsEveryRow = ({ from, where, groupBy, distinct, limit }: Select): boolean =>
  from?.kind === 'table' && !where && !groupBy && !distinct && limit === undefined;

/** A cube that filters or groups its table's rows may have a key that the table itself repeats. */
function findPrimaryKey({ source, primaryKey }: Cube, table: string, scope: Scope): string[] | undefined {
  if (source.kind !== 'uploaded' && !(source.kind === 'select' && keepsEveryRow(source))) return undefined;
  const parts = primaryKey.flatMap(walkExpr).filter((node) => node.kind === 'column');
  const stored = parts.map((part) => findStoredColumns(part, scope)[0] ?? '');
  if (stored.length === 0 || !stored.every((column) => column.startsWith(`${table}.`))) return undefined;
  return [...new Set(stored)].map((column) => column.slice(table.length + 1));
}

/** The columns of each primary key that a cube declares over the table. */
export function findPrimaryKeys(model: Model, table: string): string[][] {
  const keys = Object.values(model.cubes).map((cube) => findPrimaryKey(cube, table, scopeOfModel(model)));
  return [...new Map(keys.flatMap((key) => (key ? [[key.join(), key] as const] : []))).values()];
}

// Finds what the model does with each column of an uploaded table, which is the best evidence of the column's type.
import type { AnyMember, Model } from '../compiler/model/model.ts';
import type { Expr, From, Query } from '../compiler/sql/tree.ts';
import { createModelScope, createScope, findStoredColumns, type NamedQueries, type Scope } from './column-origins.ts';
import type { ColumnUse, LoadHints } from './load-hints.ts';

/**
 * What one expression in the model expects of a value. `parsed` means that SQL takes its text apart, and `matched` that
 * SQL compares it with a text literal. Both lead to the use `other`.
 */
type Expectation = 'text' | 'number' | 'time' | 'parsed' | 'matched' | undefined;

const TYPE_PRESERVING_FUNCTIONS = new Set(['coalesce', 'nullif', 'greatest', 'least']);
const LABEL_FUNCTIONS = new Set(['lower', 'upper', 'trim', 'ltrim', 'rtrim']);
const NUMBER_FUNCTIONS = new Set(['abs', 'ceil', 'floor', 'round', 'sign', 'power', 'sqrt', 'from_unixtime']);
const TIME_FUNCTIONS = new Set(['date_diff', 'date_format', 'to_unixtime']);
const NUMERIC_AGGREGATES = new Set(['sum', 'avg', 'median']);
const DIMENSION_TYPES = { string: 'text', number: 'number', time: 'time', boolean: undefined } as const;

const isTextLiteral = (node: Expr): boolean => node.kind === 'literal' && node.type === 'text';

/** Lists an expression's operands, each with what is expected of it when `expected` is expected of the whole. */
function listOperands(node: Expr, expected: Expectation): [Expr, Expectation][] {
  const expectOfAll = (operands: readonly (Expr | undefined)[], expectation: Expectation): [Expr, Expectation][] =>
    operands.filter((operand) => operand !== undefined).map((operand) => [operand, expectation]);
  switch (node.kind) {
    case 'binary': {
      const sides = [node.left, node.right];
      if (node.op === '||') return expectOfAll(sides, 'parsed');
      if (node.op === '*' || node.op === '/') return expectOfAll(sides, 'number');
      // Dates can be added and subtracted too, so these operators alone do not prove a number.
      if (node.op === '+' || node.op === '-') return expectOfAll(sides, expected === 'number' ? expected : undefined);
      return expectOfAll(sides, sides.some(isTextLiteral) ? 'matched' : undefined);
    }
    case 'call':
      if (TYPE_PRESERVING_FUNCTIONS.has(node.name)) return expectOfAll(node.args, expected);
      if (LABEL_FUNCTIONS.has(node.name) && expected === 'text') return expectOfAll(node.args, expected);
      if (TIME_FUNCTIONS.has(node.name)) return expectOfAll(node.args, 'time');
      return expectOfAll(node.args, NUMBER_FUNCTIONS.has(node.name) ? 'number' : 'parsed');
    case 'cast':
      if (node.to.type === 'text') return expectOfAll([node.operand], expected === 'text' ? expected : 'parsed');
      if (node.to.type === 'boolean') return expectOfAll([node.operand], undefined);
      return expectOfAll([node.operand], node.to.type === 'date' || node.to.type === 'timestamp' ? 'time' : 'number');
    case 'case':
      return [
        ...node.branches.flatMap(({ when, result }) => [
          ...expectOfAll([when], undefined),
          ...expectOfAll([result], expected),
        ]),
        ...expectOfAll([node.otherwise], expected),
      ];
    case 'aggregate':
      if (node.name === 'count') return expectOfAll([node.arg, node.filter], undefined);
      return [
        ...expectOfAll([node.arg], NUMERIC_AGGREGATES.has(node.name) ? 'number' : expected),
        ...expectOfAll([node.filter], undefined),
      ];
    case 'truncate':
    case 'extract':
    case 'shift':
    case 'zone':
      return expectOfAll([node.operand], 'time');
    case 'like':
      return expectOfAll([node.operand], 'parsed');
    case 'in':
      return expectOfAll([node.operand], node.values.some(isTextLiteral) ? 'matched' : undefined);
    case 'logic':
      return expectOfAll(node.operands, undefined);
    case 'not':
      return expectOfAll([node.operand], undefined);
    default:
      return [];
  }
}

/** Collects what is expected of each stored column anywhere in a model. */
class Expectations {
  readonly #byColumn = new Map<string, Set<Expectation>>();
  /** Columns that a join equates share one set. */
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
    const origins = node.kind === 'column' ? scope(node) : [];
    for (const origin of origins) {
      if (typeof origin !== 'string') this.visit(origin.value, expected, origin.scope);
      else this.#byColumn.set(origin, (this.#byColumn.get(origin) ?? new Set()).add(expected));
    }
    for (const [operand, expectation] of listOperands(node, expected)) this.visit(operand, expectation, scope);
  }

  /** Joined columns are judged together, so that both sides of a join are read alike and still match. */
  decideUse(column: string): ColumnUse | undefined {
    const joined = this.#joined.get(column);
    const group = [...(joined ?? [column])];
    const expected = new Set(group.flatMap((member) => [...(this.#byColumn.get(member) ?? [])]));
    const typedUse = (['time', 'number'] as const).find((use) => expected.has(use));
    if (expected.has('text') && !typedUse) return joined ? 'text_key' : 'text';
    if (expected.has('parsed')) return 'other';
    // A number that is also a label or a key may be a code, whose leading zeros must be kept.
    if (typedUse === 'number' && (joined || expected.has('text'))) return undefined;
    if (typedUse) return typedUse;
    return joined || expected.has('matched') ? 'other' : undefined;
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
  return member.sql ? [[member.sql, NUMERIC_AGGREGATES.has(member.type) ? 'number' : undefined], ...filters] : filters;
}

/** Visits the WHERE and ON conditions of a cube's own query, which no member's SQL refers to. */
function visitConditions(part: Query | From | undefined, namedQueries: NamedQueries, expectations: Expectations): void {
  if (part?.kind === 'derived') visitConditions(part.query, namedQueries, expectations);
  if (part?.kind === 'join') {
    if (part.on) expectations.visit(part.on, undefined, createScope(part, namedQueries));
    for (const side of [part.left, part.right]) visitConditions(side, namedQueries, expectations);
  }
  if (part?.kind !== 'select' && part?.kind !== 'set') return;
  const visible = [...namedQueries, ...(part.with ?? [])];
  if (part.kind === 'select' && part.where) expectations.visit(part.where, undefined, createScope(part.from, visible));
  const inner = part.kind === 'set' ? part.operands : [part.from];
  const withQueries = (part.with ?? []).map(({ query }) => query);
  for (const child of [...withQueries, ...inner]) {
    visitConditions(child, visible, expectations);
  }
}

export function findColumnUses(model: Model, table: string): LoadHints['uses'] {
  const expectations = new Expectations();
  const scope = createModelScope(model);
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

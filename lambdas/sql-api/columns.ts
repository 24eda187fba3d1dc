// Resolves the column names in a SELECT, and names the columns of its result.
import type { Node, ResTarget } from 'libpg-query';
import { ApiError } from '../base/errors.ts';
import { invalidDimension } from '../compiler/query/names.ts';
import { rejectInvalid } from './errors.ts';
import type { SelectScope } from './relation.ts';
import { readBuiltInName, readNames } from './syntax-tree.ts';
import { findUnlistedColumn, matchByName } from './tables.ts';
import type { SqlColumn, Term } from './terms.ts';

/**
 * One entry of a SELECT list. Its node is read only after the grouping is known. An entry that came from `*` has a term
 * already.
 */
export type SelectTarget = { readonly name: string } & ({ readonly node: Node | undefined } | { readonly term: Term });

const MAX_COLUMNS = 1000;

/** PostgreSQL's name for a result column whose expression suggests no name. */
const UNNAMED_COLUMN = '?column?';

export function findColumnByName(columns: readonly SqlColumn[], name: string): Term | undefined {
  const [first, ...others] = matchByName(columns, name, (column) => column.name);
  if (others.some(({ term }) => term !== first?.term)) {
    rejectInvalid('ambiguous', `More than one column is called ${name}.`);
  }
  return first?.term;
}

/** Returns the table part of a dotted name, or undefined if it is absent or names the table in FROM. */
function readForeignQualifier(parts: readonly string[], { alias }: SelectScope): string | undefined {
  const qualifier = parts.at(-2);
  if (parts.length > 2 && parts.at(-3) !== 'public') {
    rejectInvalid('table', `There is no table ${parts.slice(0, -1).join('.')}.`);
  }
  return qualifier === alias ? undefined : qualifier;
}

/**
 * Rejects a subquery's metric that a grouped SELECT uses without an aggregate, because each group has many values of
 * it.
 */
export function checkOutsideAggregate(term: Term, name: string, { keys }: SelectScope): Term {
  return keys && term.kind === 'metric' ? rejectInvalid('grouping', `${name} must be in an aggregate.`) : term;
}

/** Finds what a column name stands for. `expected` chooses the error to throw if the name is unknown. */
export function resolveColumn(parts: readonly string[], scope: SelectScope, expected: 'dimension' | 'metric'): Term {
  const { viewer, from, isTable } = scope;
  const name = parts.at(-1) ?? '';
  const qualifier = readForeignQualifier(parts, scope);
  let term = qualifier === undefined ? findColumnByName(from.columns, name) : undefined;
  if (!term && isTable) term = findUnlistedColumn(viewer, from.table, qualifier, name);
  if (term) return checkOutsideAggregate(term, name, scope);
  const writtenName = [qualifier, name].filter(Boolean).join('.');
  const message = `There is no column ${JSON.stringify(writtenName)} in ${isTable ? from.table.name : 'the subquery'}.`;
  if (expected === 'dimension') throw invalidDimension(viewer, from.table.measures, writtenName, message);
  const valid_metrics = from.table.measures.map((field) => field.name);
  throw new ApiError('UNKNOWN_METRIC', message, { metric: writtenName, valid_metrics });
}

/** Names a column that has no alias, as PostgreSQL does. The one exception is that MEASURE(x) is called x. */
function deriveColumnName(node: Node | undefined): string {
  if (node && 'ColumnRef' in node) return readNames(node.ColumnRef.fields).at(-1) ?? '';
  if (node && 'TypeCast' in node) {
    const inner = deriveColumnName(node.TypeCast.arg);
    return inner === UNNAMED_COLUMN ? readBuiltInName(node.TypeCast.typeName?.names) : inner;
  }
  if (!node || !('FuncCall' in node)) return UNNAMED_COLUMN;
  const name = readBuiltInName(node.FuncCall.funcname);
  return name === 'measure' ? deriveColumnName(node.FuncCall.args?.[0]) : name;
}

function expandTarget({ name, val: node }: ResTarget, scope: SelectScope): readonly SelectTarget[] {
  const fields = node && 'ColumnRef' in node ? (node.ColumnRef.fields ?? []) : [];
  if (!fields.some((field) => 'A_Star' in field)) return [{ name: name ?? deriveColumnName(node), node }];
  const qualifier = readForeignQualifier(readNames(fields), scope);
  return qualifier === undefined ? scope.from.columns : rejectInvalid('table', `${qualifier} is not in FROM.`);
}

/** Reads a SELECT list, and expands each `*` in it. */
export function readTargets(nodes: readonly Node[], scope: SelectScope): SelectTarget[] {
  const targets: SelectTarget[] = [];
  for (const node of nodes) {
    if ('ResTarget' in node) targets.push(...expandTarget(node.ResTarget, scope));
    if (targets.length > MAX_COLUMNS) rejectInvalid('size', `A SELECT has at most ${MAX_COLUMNS} columns.`);
  }
  return targets;
}

// From the names in a SELECT to its source's columns, and the names of its own.
import type { Node, ResTarget } from 'libpg-query';
import { ApiError } from '../base/errors.ts';
import { invalidDimension } from '../compiler/query/names.ts';
import { rejectInvalid } from './errors.ts';
import type { SelectScope } from './relation.ts';
import { readBuiltInName, readNames } from './syntax.ts';
import { findUnlistedColumn, matchByName } from './tables.ts';
import type { SqlColumn, Term } from './terms.ts';

/** One column of a SELECT. It is read only once the grouping is known, unless it came from a `*`. */
export type SelectTarget = { readonly name: string } & ({ readonly node: Node | undefined } | { readonly term: Term });

const MAX_COLUMNS = 1000;

export function findColumnByName(columns: readonly SqlColumn[], name: string): Term | undefined {
  const [first, ...others] = matchByName(columns, name, (column) => column.name);
  if (others.some(({ term }) => term !== first?.term))
    rejectInvalid('ambiguous', `More than one column is called ${name}.`);
  return first?.term;
}

/** The qualifier of a dotted name, unless it is the source's own. */
function readForeignQualifier(parts: readonly string[], { alias }: SelectScope): string | undefined {
  const owner = parts.at(-2);
  if (parts.length > 2 && parts.at(-3) !== 'public')
    rejectInvalid('table', `There is no table ${parts.slice(0, -1).join('.')}.`);
  return owner === alias ? undefined : owner;
}

/** A subquery's metric has many values in each group of the SELECT around it. */
export function checkOutsideAggregate(term: Term, name: string, { keys }: SelectScope): Term {
  return keys && term.kind === 'metric' ? rejectInvalid('grouping', `${name} must be in an aggregate.`) : term;
}

export function resolveColumn(parts: readonly string[], scope: SelectScope, wanted: 'dimension' | 'metric'): Term {
  const { viewer, from, isTable } = scope;
  const [name = '', owner] = [parts.at(-1), readForeignQualifier(parts, scope)];
  const term =
    (owner === undefined ? findColumnByName(from.columns, name) : undefined) ??
    (isTable ? findUnlistedColumn(viewer, from.table, owner, name) : undefined);
  if (term) return checkOutsideAggregate(term, name, scope);
  const asked = [owner, name].filter(Boolean).join('.');
  const message = `There is no column ${JSON.stringify(asked)} in ${isTable ? from.table.name : 'the subquery'}.`;
  if (wanted === 'dimension') throw invalidDimension(viewer, from.table.measures, asked, message);
  const valid_metrics = from.table.measures.map((field) => field.name);
  throw new ApiError('UNKNOWN_METRIC', message, { metric: asked, valid_metrics });
}

/** As PostgreSQL names it, but that MEASURE(x) is called x. */
function deriveColumnName(node: Node | undefined): string {
  if (node && 'ColumnRef' in node) return readNames(node.ColumnRef.fields).at(-1) ?? '';
  if (node && 'TypeCast' in node) {
    const inner = deriveColumnName(node.TypeCast.arg);
    return inner === '?column?' ? readBuiltInName(node.TypeCast.typeName?.names) : inner;
  }
  if (!node || !('FuncCall' in node)) return '?column?';
  const name = readBuiltInName(node.FuncCall.funcname);
  return name === 'measure' ? deriveColumnName(node.FuncCall.args?.[0]) : name;
}

function expandTarget({ name, val: node }: ResTarget, scope: SelectScope): readonly SelectTarget[] {
  const fields = node && 'ColumnRef' in node ? (node.ColumnRef.fields ?? []) : [];
  if (!fields.some((field) => 'A_Star' in field)) return [{ name: name ?? deriveColumnName(node), node }];
  const owner = readForeignQualifier(readNames(fields), scope);
  return owner === undefined ? scope.from.columns : rejectInvalid('table', `${owner} is not in FROM.`);
}

export function readTargets(nodes: readonly Node[], scope: SelectScope): SelectTarget[] {
  const targets: SelectTarget[] = [];
  for (const node of nodes) {
    if ('ResTarget' in node) targets.push(...expandTarget(node.ResTarget, scope));
    if (targets.length > MAX_COLUMNS) rejectInvalid('size', `A SELECT has at most ${MAX_COLUMNS} columns.`);
  }
  return targets;
}

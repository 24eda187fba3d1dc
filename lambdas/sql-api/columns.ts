// From the names in a SELECT to its source's columns, and the names of its own.
import type { Node, ResTarget } from 'libpg-query';
import { ApiError } from '../base/errors.ts';
import { invalidDimension } from '../compiler/query/names.ts';
import { reject } from './errors.ts';
import type { Scope } from './relation.ts';
import { builtInName, namesOf } from './syntax.ts';
import { called, findBeyond } from './tables.ts';
import type { Column, Term } from './terms.ts';

/** One column of a SELECT. It is read only once the grouping is known, unless it came from a `*`. */
export type Target = { readonly name: string } & ({ readonly node: Node | undefined } | { readonly term: Term });

const MAX_COLUMNS = 1000;

export function columnCalled(columns: readonly Column[], name: string): Term | undefined {
  const [first, ...others] = called(columns, name, (column) => column.name);
  if (others.some(({ term }) => term !== first?.term)) reject('ambiguous', `More than one column is called ${name}.`);
  return first?.term;
}

/** The qualifier of a dotted name, unless it is the source's own. */
function foreignOwner(parts: readonly string[], { alias }: Scope): string | undefined {
  const owner = parts.at(-2);
  if (parts.length > 2 && parts.at(-3) !== 'public')
    reject('table', `There is no table ${parts.slice(0, -1).join('.')}.`);
  return owner === alias ? undefined : owner;
}

/** A subquery's metric has many values in each group of the SELECT around it. */
export function outsideAggregate(term: Term, name: string, { keys }: Scope): Term {
  return keys && term.kind === 'metric' ? reject('grouping', `${name} must be in an aggregate.`) : term;
}

export function findColumn(parts: readonly string[], scope: Scope, wanted: 'dimension' | 'metric'): Term {
  const { viewer, from, isTable } = scope;
  const [name = '', owner] = [parts.at(-1), foreignOwner(parts, scope)];
  const term =
    (owner === undefined ? columnCalled(from.columns, name) : undefined) ??
    (isTable ? findBeyond(viewer, from.table, owner, name) : undefined);
  if (term) return outsideAggregate(term, name, scope);
  const asked = [owner, name].filter(Boolean).join('.');
  const message = `There is no column ${JSON.stringify(asked)} in ${isTable ? from.table.name : 'the subquery'}.`;
  if (wanted === 'dimension') throw invalidDimension(viewer, from.table.measures, asked, message);
  const valid_metrics = from.table.measures.map((field) => field.name);
  throw new ApiError('UNKNOWN_METRIC', message, { metric: asked, valid_metrics });
}

/** As PostgreSQL names it, but that MEASURE(x) is called x. */
function defaultName(node: Node | undefined): string {
  if (node && 'ColumnRef' in node) return namesOf(node.ColumnRef.fields).at(-1) ?? '';
  if (node && 'TypeCast' in node) {
    const inner = defaultName(node.TypeCast.arg);
    return inner === '?column?' ? builtInName(node.TypeCast.typeName?.names) : inner;
  }
  if (!node || !('FuncCall' in node)) return '?column?';
  const name = builtInName(node.FuncCall.funcname);
  return name === 'measure' ? defaultName(node.FuncCall.args?.[0]) : name;
}

function expand({ name, val: node }: ResTarget, scope: Scope): readonly Target[] {
  const fields = node && 'ColumnRef' in node ? (node.ColumnRef.fields ?? []) : [];
  if (!fields.some((field) => 'A_Star' in field)) return [{ name: name ?? defaultName(node), node }];
  const owner = foreignOwner(namesOf(fields), scope);
  return owner === undefined ? scope.from.columns : reject('table', `${owner} is not in FROM.`);
}

export function targetsOf(nodes: readonly Node[], scope: Scope): Target[] {
  const targets: Target[] = [];
  for (const node of nodes) {
    if ('ResTarget' in node) targets.push(...expand(node.ResTarget, scope));
    if (targets.length > MAX_COLUMNS) reject('size', `A SELECT has at most ${MAX_COLUMNS} columns.`);
  }
  return targets;
}

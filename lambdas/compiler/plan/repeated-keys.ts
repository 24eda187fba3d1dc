// Queries that ask whether a tenant's data repeats a key that the model declares unique.

import type { Hop } from '../model/joins.ts';
import { getCube } from '../model/members.ts';
import type { Model, RowExpr } from '../model/model.ts';
import { getJoinGraph } from '../model/paths.ts';
import {
  aggregate,
  allOf,
  binary,
  column,
  derived,
  isNull,
  literal,
  named,
  not,
  splitConjuncts,
} from '../sql/build.ts';
import type { Expr, From, Select } from '../sql/tree.ts';
import { findColumnNames, mapExpr, walkExpr } from '../sql/walk.ts';
import { plainRelation } from './join-tree.ts';

/** Values that only one row of a cube should have, among its rows that meet `conditions`. */
export interface UniqueKey {
  readonly cube: string;
  readonly values: readonly RowExpr[];
  readonly conditions: readonly RowExpr[];
}

const LOOKUP = 'lookup';
const SOURCE = 'source';

const readsOnly = (cube: string, expr: Expr): boolean =>
  walkExpr(expr).every((node) => node.kind !== 'column' || node.table === cube);

/** Puts the columns of `lookup` under one alias, and those of any other cube under another. */
function withAliases(expr: RowExpr, lookup: string): Expr {
  return mapExpr(expr, (node) =>
    node.kind === 'column' ? column(node.table === lookup ? LOOKUP : SOURCE, node.name) : undefined,
  );
}

/** The key by which a join finds its row. There is none for a join that is not on equal values, such as by a range. */
function lookupKey({ from, to, on }: Hop): UniqueKey | undefined {
  const values: RowExpr[] = [];
  const conditions: RowExpr[] = [];
  for (const term of splitConjuncts(on)) {
    if (readsOnly(from, term)) continue;
    if (readsOnly(to, term)) {
      conditions.push(term);
      continue;
    }
    const sides = term.kind === 'binary' && term.op === '=' ? [term.left, term.right] : [];
    const value = sides.some((side) => readsOnly(from, side)) && sides.find((side) => readsOnly(to, side));
    if (!value) return undefined;
    values.push(value);
  }
  return { cube: to, values, conditions };
}

/** A cube's primary key, and the other keys by which to-one joins find its rows. */
export function listUniqueKeys(model: Model, cube: string): UniqueKey[] {
  const primary: UniqueKey = { cube, values: getCube(model, cube).primaryKey, conditions: [] };
  const toOneHops = getJoinGraph(model)
    .hopsTo(cube)
    .filter((hop) => !hop.toMany);
  const joinKeys = toOneHops.map(lookupKey).filter((key) => key !== undefined);
  const keys = [primary, ...joinKeys].filter(({ values }) => values.length > 0);
  return [...new Map(keys.map((key) => [JSON.stringify(key), key])).values()];
}

function groupsOfSeveral(from: From, groupBy: readonly Expr[], where?: Expr): Select {
  const having = binary(aggregate('count'), '>', literal('integer', 1));
  return { kind: 'select', items: [named(aggregate('count'), 'copies')], from, where, groupBy, having };
}

/** Gives a row for each value of the key that several rows have. */
function repeatedValuesQuery(model: Model, { cube, values, conditions }: UniqueKey): Select {
  const aliased = (expr: RowExpr): Expr => withAliases(expr, cube);
  const where = allOf([...conditions, ...values.map((value) => not(isNull(value)))].map(aliased));
  return groupsOfSeveral(plainRelation(model, cube, LOOKUP), values.map(aliased), where);
}

/** Gives one number: how many values of the key repeat. */
export function countRepeatsQuery(model: Model, key: UniqueKey): Select {
  const from = derived(repeatedValuesQuery(model, key), 'repeated');
  return { kind: 'select', items: [named(aggregate('count'), 'repeats')], from };
}

/**
 * Checks a join that has no key. It joins each distinct starting value, and gives a row for each value that meets
 * several rows.
 */
function overlapsQuery(model: Model, { from, to, on }: Hop): Select {
  const names = findColumnNames([on], from);
  const starts: Select = {
    kind: 'select',
    distinct: true,
    items: names.map((name) => named(column(SOURCE, name), name)),
    from: plainRelation(model, from, SOURCE),
  };
  const left = derived(starts, SOURCE);
  const right = plainRelation(model, to, LOOKUP);
  const groupBy = names.map((name) => column(SOURCE, name));
  return groupsOfSeveral({ kind: 'join', type: 'inner', left, right, on: withAliases(on, to) }, groupBy);
}

/** The probe for a to-one join. It gives a row if the join finds several rows for any one row. */
export function repeatedKeyQuery(model: Model, hop: Hop): Select {
  const key = lookupKey(hop);
  return { ...(key ? repeatedValuesQuery(model, key) : overlapsQuery(model, hop)), limit: 1 };
}

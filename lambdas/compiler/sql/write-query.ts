import { asType, mergedType } from './convert.ts';
import { InvalidSql, MissingColumn } from './errors.ts';
import { mergeOrigins } from './origins.ts';
import {
  type ExprType,
  findColumn,
  isSameName,
  type RelationColumn,
  type Scope,
  type TypedSql,
  writeName,
} from './scope.ts';
import type { Expr, Query, Select, SelectItem, SetOperation } from './tree.ts';
import { writeDirection } from './write-aggregates.ts';
import { writeCondition, writeExpr } from './write-expr.ts';
import { writeFrom } from './write-from.ts';

type Output = RelationColumn & TypedSql;

export interface WrittenQuery {
  readonly outputs: readonly Output[];
  /** Writes the query. With `types`, its columns are converted to those types. */
  sql(types?: readonly ExprType[]): string;
}

const clause = (keyword: string, parts: readonly string[]): string =>
  parts.length > 0 ? `\n${keyword} ${parts.join(', ')}` : '';

const isConstant = ({ literal, sql }: TypedSql): boolean => literal !== undefined || sql === 'NULL';

/**
 * Writes a key of GROUP BY or ORDER BY. An output is written as its position, since Athena takes no alias in GROUP BY.
 * A constant is cast, so that it cannot be taken for a position.
 */
function keySql(value: TypedSql, outputs: readonly Output[]): string {
  const index = outputs.findIndex(({ sql }) => sql === value.sql);
  if (index >= 0) return String(index + 1);
  return isConstant(value) ? `CAST(${value.sql} AS VARCHAR)` : value.sql;
}

function writeOrderAndLimit({ orderBy = [], offset, limit }: Query, outputs: readonly Output[], scope: Scope): string {
  const key = (by: Expr): string => {
    const index = by.kind === 'column' && !by.table ? outputs.findIndex(({ name }) => isSameName(name, by.name)) : -1;
    return index >= 0 ? String(index + 1) : keySql(writeExpr(by, { ...scope, outputs }), outputs);
  };
  const rows = (count: number | undefined): string[] => {
    if (count === undefined) return [];
    if (!Number.isSafeInteger(count) || count < 0) throw new InvalidSql(`${count} is not a number of rows.`);
    return [String(count)];
  };
  const order = orderBy.map((ordering) => key(ordering.by) + writeDirection(ordering));
  // Athena takes them in this order only.
  return clause('ORDER BY', order) + clause('OFFSET', rows(offset)) + clause('LIMIT', rows(limit));
}

function writeOutputs(item: SelectItem, scope: Scope): Output[] {
  if (item.kind === 'value') return [{ ...writeExpr(item.value, scope), name: item.alias }];
  const relations = scope.relations[0]?.filter(
    ({ alias }) => item.table === undefined || isSameName(alias, item.table),
  );
  if (!relations?.length) throw new MissingColumn('*', item.table);
  return relations.flatMap(({ alias, columns }) =>
    columns.map(({ name }) => ({ ...findColumn(scope, alias, name), name })),
  );
}

function writeSelect(select: Select, outer: Scope): WrittenQuery {
  const from = select.from && writeFrom(select.from, outer);
  const scope = { ...outer, relations: [from?.relations ?? [], ...outer.relations] };
  const outputs = select.items.flatMap((item) => writeOutputs(item, scope));
  const condition = (expr: Expr | undefined): string[] => (expr ? [writeCondition(expr, scope)] : []);
  const groups = (select.groupBy ?? []).map((group) => keySql(writeExpr(group, scope), outputs));
  const rest =
    clause('FROM', from ? [from.sql] : []) +
    clause('WHERE', condition(select.where)) +
    clause('GROUP BY', [...new Set(groups)]) +
    clause('HAVING', condition(select.having)) +
    writeOrderAndLimit(select, outputs, scope);
  return {
    outputs,
    sql(types) {
      const items = outputs.map((output, index) => {
        return `${asType(output, types?.[index] ?? output.type, scope.dialect).sql} AS ${writeName(output.name)}`;
      });
      return `SELECT ${select.distinct ? 'DISTINCT ' : ''}${items.join(', ')}${rest}`;
    },
  };
}

function writeSet(set: SetOperation, scope: Scope): WrittenQuery {
  const operands = set.operands.map((operand) => writeQuery(operand, scope));
  const first = operands[0]?.outputs ?? [];
  if (operands.some(({ outputs }) => outputs.length !== first.length)) {
    throw new InvalidSql(`Each side of ${set.op.toUpperCase()} must have the same number of columns.`);
  }
  const outputs = first.map(({ name }, index) => {
    const stacked = operands.flatMap((operand) => operand.outputs[index] ?? []);
    return { name, sql: writeName(name), type: mergedType(stacked), origins: mergeOrigins(stacked) };
  });
  const end = writeOrderAndLimit(set, outputs, { ...scope, relations: [] });
  return {
    outputs,
    sql: (types = outputs.map(({ type }) => type)) =>
      operands.map((operand) => `(${operand.sql(types)})`).join(`\n${set.op.toUpperCase()}\n`) + end,
  };
}

export function writeQuery(query: Query, outer: Scope): WrittenQuery {
  let scope: Scope = { ...outer, outputs: undefined };
  const definitions = (query.with ?? []).map(({ name, query: definition }) => {
    const { sql, outputs } = writeQuery(definition, scope);
    // The query is written under a name that no table has, so that it cannot take the place of a table.
    const alias = `with ${name}`;
    scope = { ...scope, named: new Map(scope.named).set(name, { alias, columns: outputs }) };
    return `${writeName(alias)} AS (\n${sql()}\n)`;
  });
  const body = query.kind === 'select' ? writeSelect(query, scope) : writeSet(query, scope);
  if (definitions.length === 0) return body;
  return { outputs: body.outputs, sql: (types) => `WITH ${definitions.join(', ')}\n${body.sql(types)}` };
}

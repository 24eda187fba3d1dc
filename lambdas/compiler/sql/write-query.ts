import { asType, mergedType } from './convert.ts';
import { InvalidSql, MissingColumn } from './errors.ts';
import { originsOf } from './origins.ts';
import { type Field, findColumn, isNamed, nameSql, type Scope, type SqlType, type Value } from './scope.ts';
import type { Expr, Query, Select, SelectItem, SetOperation } from './tree.ts';
import { directionSql } from './write-aggregates.ts';
import { writeCondition, writeExpr } from './write-expr.ts';
import { writeFrom } from './write-from.ts';

type Output = Field & Value;

export interface Written {
  readonly outputs: readonly Output[];
  /** With `types`, its columns are converted to those. */
  sql(types?: readonly SqlType[]): string;
}

const clause = (keyword: string, parts: readonly string[]): string =>
  parts.length > 0 ? `\n${keyword} ${parts.join(', ')}` : '';

const isConstant = ({ literal, sql }: Value): boolean => literal !== undefined || sql === 'NULL';

/** An output goes by its position, since Athena takes no alias in GROUP BY. So no other key may look like one. */
function keySql(value: Value, outputs: readonly Output[]): string {
  const at = outputs.findIndex(({ sql }) => sql === value.sql);
  if (at >= 0) return String(at + 1);
  return isConstant(value) ? `CAST(${value.sql} AS VARCHAR)` : value.sql;
}

function ending({ orderBy = [], offset, limit }: Query, outputs: readonly Output[], scope: Scope): string {
  const key = (by: Expr): string => {
    const at = by.kind === 'column' && !by.table ? outputs.findIndex(({ name }) => isNamed(name, by.name)) : -1;
    return at >= 0 ? String(at + 1) : keySql(writeExpr(by, { ...scope, outputs }), outputs);
  };
  const rows = (count: number | undefined): string[] => {
    if (count === undefined) return [];
    if (!Number.isSafeInteger(count) || count < 0) throw new InvalidSql(`${count} is not a number of rows.`);
    return [String(count)];
  };
  const order = orderBy.map((ordering) => key(ordering.by) + directionSql(ordering));
  // Athena takes them in this order only.
  return clause('ORDER BY', order) + clause('OFFSET', rows(offset)) + clause('LIMIT', rows(limit));
}

function outputsOf(item: SelectItem, scope: Scope): Output[] {
  if (item.kind === 'value') return [{ ...writeExpr(item.value, scope), name: item.alias }];
  const relations = scope.relations[0]?.filter(({ alias }) => item.table === undefined || isNamed(alias, item.table));
  if (!relations?.length) throw new MissingColumn('*', item.table);
  return relations.flatMap(({ alias, fields }) =>
    fields.map(({ name }) => ({ ...findColumn(scope, alias, name), name })),
  );
}

function writeSelect(select: Select, outer: Scope): Written {
  const from = select.from && writeFrom(select.from, outer);
  const scope = { ...outer, relations: [from?.relations ?? [], ...outer.relations] };
  const outputs = select.items.flatMap((item) => outputsOf(item, scope));
  const condition = (expr: Expr | undefined): string[] => (expr ? [writeCondition(expr, scope)] : []);
  const groups = (select.groupBy ?? []).map((group) => keySql(writeExpr(group, scope), outputs));
  const rest =
    clause('FROM', from ? [from.sql] : []) +
    clause('WHERE', condition(select.where)) +
    clause('GROUP BY', [...new Set(groups)]) +
    clause('HAVING', condition(select.having)) +
    ending(select, outputs, scope);
  return {
    outputs,
    sql(types) {
      const items = outputs.map((output, at) => {
        return `${asType(output, types?.[at] ?? output.type, scope.dialect).sql} AS ${nameSql(output.name)}`;
      });
      return `SELECT ${select.distinct ? 'DISTINCT ' : ''}${items.join(', ')}${rest}`;
    },
  };
}

function writeSet(set: SetOperation, scope: Scope): Written {
  const operands = set.operands.map((operand) => writeQuery(operand, scope));
  const first = operands[0]?.outputs ?? [];
  if (operands.some(({ outputs }) => outputs.length !== first.length)) {
    throw new InvalidSql(`Each side of ${set.op.toUpperCase()} must have the same number of columns.`);
  }
  const outputs = first.map(({ name }, at) => {
    const stacked = operands.flatMap((operand) => operand.outputs[at] ?? []);
    return { name, sql: nameSql(name), type: mergedType(stacked), origins: originsOf(stacked) };
  });
  const end = ending(set, outputs, { ...scope, relations: [] });
  return {
    outputs,
    sql: (types = outputs.map(({ type }) => type)) =>
      operands.map((operand) => `(${operand.sql(types)})`).join(`\n${set.op.toUpperCase()}\n`) + end,
  };
}

export function writeQuery(query: Query, outer: Scope): Written {
  let scope: Scope = { ...outer, outputs: undefined };
  const definitions = (query.with ?? []).map(({ name, query: definition }) => {
    const { sql, outputs } = writeQuery(definition, scope);
    // Under a name that no table has, so that it cannot take the place of one.
    const alias = `with ${name}`;
    scope = { ...scope, named: new Map(scope.named).set(name, { alias, fields: outputs }) };
    return `${nameSql(alias)} AS (\n${sql()}\n)`;
  });
  const body = query.kind === 'select' ? writeSelect(query, scope) : writeSet(query, scope);
  if (definitions.length === 0) return body;
  return { outputs: body.outputs, sql: (types) => `WITH ${definitions.join(', ')}\n${body.sql(types)}` };
}

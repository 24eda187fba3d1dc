// Answers what pools and drivers ask on every connection, such as `SELECT 1`, without starting the system catalog.
import type { Node } from 'libpg-query';
import { getOwn } from '../../lambdas/base/json.ts';
import { isBareSelect, readBuiltInName, readInteger } from '../../lambdas/sql-api/syntax-tree.ts';
import { type SessionSettings, VERSION_TEXT } from './settings.ts';
import { type BoundStatement, createResult, type StatementResult } from './statement.ts';
import { int32 } from './wire/fields.ts';
import { dataRow, isBinary } from './wire/replies.ts';
import { OIDS } from './wire/types.ts';

const FUNCTIONS: Readonly<Record<string, string>> = { version: VERSION_TEXT, current_schema: 'public' };

const textResult = (name: string, text: string, tag?: string): StatementResult =>
  createResult([{ name, oid: OIDS.text }], [dataRow([Buffer.from(text)])], tag);

function evaluateConstant(node: Node, alias: string | undefined, binary: boolean): StatementResult | undefined {
  const number = readInteger(node);
  if (number !== undefined) {
    const cell = binary ? int32(number) : Buffer.from(String(number));
    return createResult([{ name: alias ?? '?column?', oid: OIDS.int4 }], [dataRow([cell])]);
  }
  const name = 'FuncCall' in node && !node.FuncCall.args ? readBuiltInName(node.FuncCall.funcname) : '';
  const text = getOwn(FUNCTIONS, name);
  return text === undefined ? undefined : textResult(alias ?? name, text);
}

export function findBuiltInAnswer(
  { statement: { node }, resultFormats }: BoundStatement,
  settings: SessionSettings,
): StatementResult | undefined {
  if ('VariableShowStmt' in node) {
    const { name = '' } = node.VariableShowStmt;
    const value = settings.get(name);
    return value === undefined ? undefined : textResult(name, value, 'SHOW');
  }
  if (!('SelectStmt' in node) || !isBareSelect(node.SelectStmt)) return undefined;
  const [target, secondTarget] = node.SelectStmt.targetList ?? [];
  const { val, name } = target && !secondTarget && 'ResTarget' in target ? target.ResTarget : {};
  return val && evaluateConstant(val, name, isBinary(resultFormats, 0));
}

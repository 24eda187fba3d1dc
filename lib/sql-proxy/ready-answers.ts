// What pools and drivers ask on every connection, answered without starting the catalog.
import type { Node } from 'libpg-query';
import { own } from '../../lambdas/base/json.ts';
import { builtInName, integerOf } from '../../lambdas/sql-api/syntax.ts';
import { type Settings, VERSION_TEXT } from './settings.ts';
import { type Bound, type Result, resultOf } from './statement.ts';
import { int32 } from './wire/fields.ts';
import { dataRow, isBinary } from './wire/replies.ts';
import { OIDS } from './wire/types.ts';

const FUNCTIONS: Readonly<Record<string, string>> = { version: VERSION_TEXT, current_schema: 'public' };
const BARE_SELECT = ['targetList', 'limitOption', 'op'];

const oneText = (name: string, text: string, tag?: string): Result =>
  resultOf([{ name, oid: OIDS.text }], [dataRow([Buffer.from(text)])], tag);

function oneValue(node: Node, alias: string | undefined, binary: boolean): Result | undefined {
  const number = integerOf(node);
  if (number !== undefined) {
    const cell = binary ? int32(number) : Buffer.from(String(number));
    return resultOf([{ name: alias ?? '?column?', oid: OIDS.int4 }], [dataRow([cell])]);
  }
  const name = 'FuncCall' in node && !node.FuncCall.args ? builtInName(node.FuncCall.funcname) : '';
  const text = own(FUNCTIONS, name);
  return text === undefined ? undefined : oneText(alias ?? name, text);
}

export function readyAnswer({ statement: { node }, resultFormats }: Bound, settings: Settings): Result | undefined {
  if ('VariableShowStmt' in node) {
    const { name = '' } = node.VariableShowStmt;
    const value = settings.get(name);
    return value === undefined ? undefined : oneText(name, value, 'SHOW');
  }
  if (!('SelectStmt' in node) || !Object.keys(node.SelectStmt).every((key) => BARE_SELECT.includes(key)))
    return undefined;
  const [target, other] = node.SelectStmt.targetList ?? [];
  const { val, name } = target && !other && 'ResTarget' in target ? target.ResTarget : {};
  return val && oneValue(val, name, isBinary(resultFormats, 0));
}

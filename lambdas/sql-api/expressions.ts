import type { A_Expr, Node, SQLValueFunction } from 'libpg-query';
import { isAggregate, readAggregate } from './aggregates.ts';
import { readCast } from './casts.ts';
import { resolveColumn } from './columns.ts';
import { type Constant, castConstant, readLiteral, timeConstant } from './constants.ts';
import { refuseUnsupported } from './errors.ts';
import { getCurrentTime, readCall } from './functions.ts';
import type { SelectScope } from './relation.ts';
import { refuseNode } from './syntax.ts';
import { readBuiltInName, readNames } from './syntax-tree.ts';
import type { Term } from './terms.ts';
import { addInterval, scaleInterval } from './times.ts';

/** Computes the arithmetic that relative dates need, such as `CURRENT_DATE - 7`. It returns undefined for any other. */
function foldDateArithmetic(op: string, left: Constant, right: Constant, zone: string): Constant | undefined {
  if (left.value === null || right.value === null) return { kind: 'constant', type: 'unknown', value: null };
  if (op === '*' && left.type === 'bigint' && right.type === 'interval') {
    return { ...right, value: scaleInterval(right.value, Number(left.value)) };
  }
  if ((left.type !== 'date' && left.type !== 'timestamp') || (op !== '+' && op !== '-')) return undefined;
  const sign = op === '+' ? 1 : -1;
  if (left.type === 'date' && right.type === 'bigint') {
    return timeConstant(addInterval(left.value, { months: 0, days: sign * Number(right.value), seconds: 0 }), 'date');
  }
  const interval =
    right.type === 'unknown' && left.type === 'timestamp' ? castConstant(right, 'interval', zone) : right;
  if (interval.type !== 'interval' || interval.value === null) return undefined;
  return timeConstant(addInterval(left.value, scaleInterval(interval.value, sign)), 'timestamp');
}

function readOperator({ kind, name, lexpr, rexpr }: A_Expr, scope: SelectScope): Term {
  const op = readBuiltInName(name);
  if (kind === 'AEXPR_NULLIF') refuseUnsupported('NULLIF');
  if (kind !== 'AEXPR_OP' || /^[<=>]+$/.test(op)) refuseUnsupported('A condition as a value');
  const left = lexpr && readTerm(lexpr, scope);
  const right = readTerm(rexpr, scope);
  if (left?.kind === 'constant' && right.kind === 'constant') {
    let result = foldDateArithmetic(op, left, right, scope.zone);
    if (!result && op !== '-') result = foldDateArithmetic(op, right, left, scope.zone);
    return result ?? refuseUnsupported(`The operator ${op} on these values`);
  }
  const shiftsTimeColumn = left?.kind === 'grouping' && right.kind === 'constant' && right.type === 'interval';
  if (shiftsTimeColumn) {
    refuseUnsupported(`The operator ${op} on a time column`, 'Shift the value instead. Weeks start on Monday.');
  }
  return refuseUnsupported(`The operator ${op} on a column`, 'Define the formula in the model.');
}

function readClock({ op = 'SVFOP_CURRENT_DATE' }: SQLValueFunction, scope: SelectScope): Term {
  if (op === 'SVFOP_CURRENT_DATE') return getCurrentTime(scope, 'date');
  const isNow = op === 'SVFOP_CURRENT_TIMESTAMP' || op === 'SVFOP_LOCALTIMESTAMP';
  return isNow ? getCurrentTime(scope, 'timestamp') : refuseUnsupported(op.replace('SVFOP_', '').replace(/_N$/, '(n)'));
}

/** Reads an expression. `expected` only chooses the error to throw for an unknown name. */
export function readTerm(
  node: Node | undefined,
  scope: SelectScope,
  expected: 'dimension' | 'metric' = 'dimension',
): Term {
  if (!node) return refuseNode(node);
  if ('ColumnRef' in node) return resolveColumn(readNames(node.ColumnRef.fields), scope, expected);
  if ('A_Const' in node) return readLiteral(node.A_Const);
  if ('ParamRef' in node) return scope.parameters.get(node.ParamRef.number ?? 0);
  if ('TypeCast' in node) return readCast(readTerm(node.TypeCast.arg, scope, expected), node.TypeCast.typeName, scope);
  if ('A_Expr' in node) return readOperator(node.A_Expr, scope);
  if ('SQLValueFunction' in node) return readClock(node.SQLValueFunction, scope);
  if (!('FuncCall' in node)) return refuseNode(node);

  const call = node.FuncCall;
  const name = readBuiltInName(call.funcname);
  if (call.over) refuseUnsupported(`A window function (${name} with OVER)`);
  if (call.agg_filter) {
    refuseUnsupported('FILTER on an aggregate', 'Use WHERE, or give the measure filters in the model.');
  }
  if (call.agg_order) refuseUnsupported(`ORDER BY inside ${name}`);
  if (!isAggregate(name)) return readCall(name, call, (arg) => readTerm(arg, scope), scope);
  const args = (call.args ?? []).map((arg) => readTerm(arg, { ...scope, keys: undefined }, 'metric'));
  return readAggregate(name, call, args, scope);
}

// Short ways to make the common nodes.
import type {
  AggregateName,
  ArithmeticOperator,
  CastType,
  ComparisonOperator,
  Expr,
  From,
  Query,
  SelectItem,
  ValueType,
} from './tree.ts';

export const NULL: Expr = { kind: 'null' };

export const column = (table: string | undefined, name: string): Expr => ({ kind: 'column', table, name });

export const literal = (type: Exclude<ValueType, 'other'>, value: string | number | boolean): Expr => ({
  kind: 'literal',
  type,
  value: String(value),
});

export const binary = (left: Expr, op: ArithmeticOperator | ComparisonOperator | '||', right: Expr): Expr => ({
  kind: 'binary',
  op,
  left,
  right,
});

function logic(op: 'and' | 'or', conditions: readonly Expr[]): Expr {
  const operands = conditions.flatMap((condition) =>
    condition.kind === 'logic' && condition.op === op ? condition.operands : [condition],
  );
  return operands.length === 1 && operands[0] ? operands[0] : { kind: 'logic', op, operands };
}

export const allOf = (operands: readonly Expr[]): Expr => logic('and', operands);
export const anyOf = (operands: readonly Expr[]): Expr => logic('or', operands);
/** Splits `a AND b` into `a` and `b`. Any other condition is returned alone. */
export const splitConjuncts = (condition: Expr): readonly Expr[] =>
  condition.kind === 'logic' && condition.op === 'and' ? condition.operands : [condition];
export const not = (operand: Expr): Expr => ({ kind: 'not', operand });
export const isNull = (operand: Expr): Expr => ({ kind: 'is-null', operand });
export const call = (name: string, ...args: Expr[]): Expr => ({ kind: 'call', name, args });
export const cast = (operand: Expr, to: CastType): Expr => ({ kind: 'cast', operand, to });
export const aggregate = (name: AggregateName, arg?: Expr, filter?: Expr): Expr => ({
  kind: 'aggregate',
  name,
  arg,
  filter,
});

/** `result` where `condition` holds, and otherwise NULL. */
export const onlyIf = (condition: Expr, result: Expr): Expr => ({
  kind: 'case',
  branches: [{ when: condition, result }],
});

export const named = (value: Expr, alias: string): SelectItem => ({ kind: 'value', value, alias });
export const derived = (query: Query, alias: string): From => ({ kind: 'derived', query, alias });

/**
 * Text as the timestamp of a time dimension. The loader makes a date of text that has no clock, and a date counts as
 * its midnight in the query's zone. As UTC's midnight, it would fall on the day before anywhere west of Greenwich.
 */
export function textAsTime(text: Expr): Expr {
  const hasClock = binary(call('strpos', text, literal('text', ':')), '>', literal('integer', 0));
  return {
    kind: 'case',
    branches: [{ when: hasClock, result: cast(text, { type: 'timestamp' }) }],
    otherwise: { kind: 'zone', direction: 'to-utc', operand: cast(text, { type: 'date' }) },
  };
}

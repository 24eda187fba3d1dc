import { inferCallType } from './call-types.ts';
import { findChildren, readIdentifier, readStringLiteral, type SqlNode, unwrap } from './grammar.ts';
import {
  assertFamily,
  findCommonType,
  getTypeFamily,
  parseTrinoType,
  type TrinoType,
  throwTypeMismatch,
} from './trino-types.ts';

/** Checks a node and its descendants, and returns its type. */
export type CheckNode = (node: SqlNode | undefined) => TrinoType;

type TypeRule = (node: SqlNode, check: CheckNode) => TrinoType;

const listOperands = (node: SqlNode | undefined): SqlNode[] =>
  node?.children.filter(({ kind }) => kind !== 'Token') ?? [];

const checkCondition: TypeRule = (node, check) => {
  assertFamily('truth', listOperands(node).map(check), 'a condition');
  return 'boolean';
};

const checkPredicate: TypeRule = ({ children: [value, predicate] }, check) => {
  const type = check(value);
  if (!predicate) return type;
  const types = [type, ...(predicate.kind === 'InSubquery' ? [predicate] : listOperands(predicate)).map(check)];
  if (predicate.kind === 'Like') assertFamily('text', types, 'LIKE');
  else findCommonType(types, 'a comparison');
  return 'boolean';
};

const checkArithmetic: TypeRule = (node, check) => {
  const types = listOperands(node).map(check);
  const [left, right] = types;
  const operator = node.children[1]?.text ?? '';
  const time = types.find((type) => type && getTypeFamily(type) === 'time');
  // The type of an interval is not inferred, so it shows as undefined.
  if (time && (operator === '+' || operator === '-') && types.includes(undefined)) {
    return unwrap(node.children[2], 'Interval') && time;
  }
  if (time && operator === '-') return findCommonType(types, operator) && undefined;
  assertFamily('number', types, operator);
  return left && right && findCommonType(types, operator);
};

const checkCase: TypeRule = (node, check) => {
  const whens = findChildren(node, 'WhenClause').map((when) => listOperands(when).map(check));
  const [subject] = node.kind === 'SimpleCase' ? listOperands(node) : [];
  const tests = whens.map(([test]) => test);
  if (subject) findCommonType([check(subject), ...tests], 'CASE');
  else assertFamily('truth', tests, 'WHEN');
  const otherwise = findChildren(node, 'Expression').filter((child) => child !== subject);
  return findCommonType([...whens.map(([, result]) => result), ...otherwise.map(check)], 'the results of CASE');
};

function checkOffsetWindow(name: string, over: SqlNode | undefined): void {
  const [window] = findChildren(over, 'WindowSpecification');
  if (!window || (name !== 'lag' && name !== 'lead')) return;
  if (findChildren(window, 'WindowFrame').length > 0) {
    throw new Error(`INVALID_WINDOW_FRAME: Cannot specify window frame for ${name} function`);
  }
  if (findChildren(window, 'SortItem').length === 0) {
    throw new Error(`MISSING_ORDER_BY: ${name} function requires an ORDER BY window clause`);
  }
}

const checkFunctionCall: TypeRule = (node, check) => {
  const has = (kind: string): boolean => findChildren(node, kind).length > 0;
  if (has('Over') && (has('Filter') || has('SetQuantifier'))) {
    throw new Error('NOT_SUPPORTED: FILTER and DISTINCT are not supported for window functions');
  }
  const [name, ...parts] = listOperands(node);
  for (const part of parts) if (part.kind !== 'Expression') check(part);
  const args = findChildren(node, 'Expression');
  const functionName = name ? readIdentifier(name).toLowerCase() : '';
  checkOffsetWindow(functionName, findChildren(node, 'Over')[0]);
  return inferCallType(functionName, args.map(check), readStringLiteral(args[0]));
};

const checkCast: TypeRule = ({ children: [, , operand, , target] }, check) => {
  const from = check(operand);
  const to = parseTrinoType(target?.text ?? '');
  const families = [from, to].map((type) => (type ? getTypeFamily(type) : 'text'));
  if (!families.includes('text') && (families[0] === 'time') !== (families[1] === 'time')) {
    throwTypeMismatch(`Cannot cast ${from} to ${to}`);
  }
  return to;
};

const checkAsCall =
  (name: string): TypeRule =>
  (node, check) =>
    inferCallType(name, listOperands(node).map(check));

/** How to check each kind of node in the grammar, and infer its type. */
export const TYPE_RULES: ReadonlyMap<string, TypeRule> = new Map(
  Object.entries<TypeRule>({
    And: checkCondition,
    Or: checkCondition,
    LogicalNot: checkCondition,
    WhereClause: checkCondition,
    HavingClause: checkCondition,
    Predicated: checkPredicate,
    JoinColumnEquality: (node, check) => findCommonType(listOperands(node).map(check), 'a comparison') && 'boolean',
    ArithmeticBinary: checkArithmetic,
    ArithmeticUnary: checkAsCall('abs'),
    Concatenation: checkAsCall('concat'),
    Substring: checkAsCall('substr'),
    Trim: checkAsCall('trim'),
    AtTimeZone: checkAsCall('at_timezone'),
    SearchedCase: checkCase,
    SimpleCase: checkCase,
    FunctionCall: checkFunctionCall,
    Cast: checkCast,
    Extract: ({ children }, check) => inferCallType('year', [check(children[4])]),
    ParenthesizedExpression: ({ children }, check) => check(children[1]),
    TypeConstructor: ({ children: [type] }) => parseTrinoType(type?.text ?? ''),
    StringLiteral: () => 'varchar',
    BooleanLiteral: () => 'boolean',
    IntegerLiteral: () => 'bigint',
    DecimalLiteral: () => 'double',
    DoubleLiteral: () => 'double',
    CurrentDate: () => 'date',
    CurrentTimestamp: () => 'timestamp with time zone',
    LocalTimestamp: () => 'timestamp',
    // A lambda's body is not checked, because its parameters would be taken for unknown columns.
    Lambda: () => undefined,
  }),
);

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

/** Checks a node and all below it, and gives its type. */
export type CheckNode = (node: SqlNode | undefined) => TrinoType;

type Rule = (node: SqlNode, check: CheckNode) => TrinoType;

const operandsOf = (node: SqlNode | undefined): SqlNode[] =>
  node?.children.filter(({ kind }) => kind !== 'Token') ?? [];

const condition: Rule = (node, check) => {
  assertFamily('truth', operandsOf(node).map(check), 'a condition');
  return 'boolean';
};

const predicated: Rule = ({ children: [value, predicate] }, check) => {
  const type = check(value);
  if (!predicate) return type;
  const types = [type, ...(predicate.kind === 'InSubquery' ? [predicate] : operandsOf(predicate)).map(check)];
  if (predicate.kind === 'Like') assertFamily('text', types, 'LIKE');
  else findCommonType(types, 'a comparison');
  return 'boolean';
};

const arithmetic: Rule = (node, check) => {
  const types = operandsOf(node).map(check);
  const [left, right] = types;
  const op = node.children[1]?.text ?? '';
  const time = types.find((type) => type && getTypeFamily(type) === 'time');
  // An interval's type is not worked out.
  if (time && (op === '+' || op === '-') && types.includes(undefined))
    return unwrap(node.children[2], 'Interval') && time;
  if (time && op === '-') return findCommonType(types, op) && undefined;
  assertFamily('number', types, op);
  return left && right && findCommonType(types, op);
};

const choice: Rule = (node, check) => {
  const whens = findChildren(node, 'WhenClause').map((when) => operandsOf(when).map(check));
  const [subject] = node.kind === 'SimpleCase' ? operandsOf(node) : [];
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

const functionCall: Rule = (node, check) => {
  const has = (kind: string): boolean => findChildren(node, kind).length > 0;
  if (has('Over') && (has('Filter') || has('SetQuantifier'))) {
    throw new Error('NOT_SUPPORTED: FILTER and DISTINCT are not supported for window functions');
  }
  const [name, ...parts] = operandsOf(node);
  for (const part of parts) if (part.kind !== 'Expression') check(part);
  const args = findChildren(node, 'Expression');
  const called = name ? readIdentifier(name).toLowerCase() : '';
  checkOffsetWindow(called, findChildren(node, 'Over')[0]);
  return inferCallType(called, args.map(check), readStringLiteral(args[0]));
};

const cast: Rule = ({ children: [, , operand, , target] }, check) => {
  const [from, to] = [check(operand), parseTrinoType(target?.text ?? '')];
  const families = [from, to].map((type) => (type ? getTypeFamily(type) : 'text'));
  if (!families.includes('text') && (families[0] === 'time') !== (families[1] === 'time'))
    throwTypeMismatch(`Cannot cast ${from} to ${to}`);
  return to;
};

const calling =
  (name: string): Rule =>
  (node, check) =>
    inferCallType(name, operandsOf(node).map(check));

/** By kind in the grammar. */
export const TYPE_RULES: ReadonlyMap<string, Rule> = new Map(
  Object.entries<Rule>({
    And: condition,
    Or: condition,
    LogicalNot: condition,
    WhereClause: condition,
    HavingClause: condition,
    Predicated: predicated,
    JoinColumnEquality: (node, check) => findCommonType(operandsOf(node).map(check), 'a comparison') && 'boolean',
    ArithmeticBinary: arithmetic,
    ArithmeticUnary: calling('abs'),
    Concatenation: calling('concat'),
    Substring: calling('substr'),
    Trim: calling('trim'),
    AtTimeZone: calling('at_timezone'),
    SearchedCase: choice,
    SimpleCase: choice,
    FunctionCall: functionCall,
    Cast: cast,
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
    // Its parameters are no columns.
    Lambda: () => undefined,
  }),
);

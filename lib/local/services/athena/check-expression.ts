import { callType } from './call-types.ts';
import { childrenOf, literalOf, nameOf, type SqlNode, unwrap } from './grammar.ts';
import { commonType, expectFamily, familyOf, mismatch, type TrinoType, typeNamed } from './trino-types.ts';

/** Checks a node and all below it, and gives its type. */
export type Check = (node: SqlNode | undefined) => TrinoType;

type Rule = (node: SqlNode, check: Check) => TrinoType;

const operandsOf = (node: SqlNode | undefined): SqlNode[] =>
  node?.children.filter(({ kind }) => kind !== 'Token') ?? [];

const condition: Rule = (node, check) => {
  expectFamily('truth', operandsOf(node).map(check), 'a condition');
  return 'boolean';
};

const predicated: Rule = ({ children: [value, predicate] }, check) => {
  const type = check(value);
  if (!predicate) return type;
  const types = [type, ...(predicate.kind === 'InSubquery' ? [predicate] : operandsOf(predicate)).map(check)];
  if (predicate.kind === 'Like') expectFamily('text', types, 'LIKE');
  else commonType(types, 'a comparison');
  return 'boolean';
};

const arithmetic: Rule = (node, check) => {
  const types = operandsOf(node).map(check);
  const [left, right] = types;
  const op = node.children[1]?.text ?? '';
  const time = types.find((type) => type && familyOf(type) === 'time');
  // An interval's type is not worked out.
  if (time && (op === '+' || op === '-') && types.includes(undefined))
    return unwrap(node.children[2], 'Interval') && time;
  if (time && op === '-') return commonType(types, op) && undefined;
  expectFamily('number', types, op);
  return left && right && commonType(types, op);
};

const choice: Rule = (node, check) => {
  const whens = childrenOf(node, 'WhenClause').map((when) => operandsOf(when).map(check));
  const [subject] = node.kind === 'SimpleCase' ? operandsOf(node) : [];
  const tests = whens.map(([test]) => test);
  if (subject) commonType([check(subject), ...tests], 'CASE');
  else expectFamily('truth', tests, 'WHEN');
  const otherwise = childrenOf(node, 'Expression').filter((child) => child !== subject);
  return commonType([...whens.map(([, result]) => result), ...otherwise.map(check)], 'the results of CASE');
};

function checkOffsetWindow(name: string, over: SqlNode | undefined): void {
  const [window] = childrenOf(over, 'WindowSpecification');
  if (!window || (name !== 'lag' && name !== 'lead')) return;
  if (childrenOf(window, 'WindowFrame').length > 0) {
    throw new Error(`INVALID_WINDOW_FRAME: Cannot specify window frame for ${name} function`);
  }
  if (childrenOf(window, 'SortItem').length === 0) {
    throw new Error(`MISSING_ORDER_BY: ${name} function requires an ORDER BY window clause`);
  }
}

const functionCall: Rule = (node, check) => {
  const has = (kind: string): boolean => childrenOf(node, kind).length > 0;
  if (has('Over') && (has('Filter') || has('SetQuantifier'))) {
    throw new Error('NOT_SUPPORTED: FILTER and DISTINCT are not supported for window functions');
  }
  const [name, ...parts] = operandsOf(node);
  for (const part of parts) if (part.kind !== 'Expression') check(part);
  const args = childrenOf(node, 'Expression');
  const called = name ? nameOf(name).toLowerCase() : '';
  checkOffsetWindow(called, childrenOf(node, 'Over')[0]);
  return callType(called, args.map(check), literalOf(args[0]));
};

const cast: Rule = ({ children: [, , operand, , target] }, check) => {
  const [from, to] = [check(operand), typeNamed(target?.text ?? '')];
  const families = [from, to].map((type) => (type ? familyOf(type) : 'text'));
  if (!families.includes('text') && (families[0] === 'time') !== (families[1] === 'time'))
    mismatch(`Cannot cast ${from} to ${to}`);
  return to;
};

const calling =
  (name: string): Rule =>
  (node, check) =>
    callType(name, operandsOf(node).map(check));

/** By kind in the grammar. */
export const TYPE_RULES: ReadonlyMap<string, Rule> = new Map(
  Object.entries<Rule>({
    And: condition,
    Or: condition,
    LogicalNot: condition,
    WhereClause: condition,
    HavingClause: condition,
    Predicated: predicated,
    JoinColumnEquality: (node, check) => commonType(operandsOf(node).map(check), 'a comparison') && 'boolean',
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
    Extract: ({ children }, check) => callType('year', [check(children[4])]),
    ParenthesizedExpression: ({ children }, check) => check(children[1]),
    TypeConstructor: ({ children: [type] }) => typeNamed(type?.text ?? ''),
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

import type { A_Const, BooleanTest, CaseExpr, ColumnRef, Node, SubLink } from 'libpg-query';
import { allOf, anyOf, binary, call, column, isNull, literal, NULL, not } from '../../../lambdas/compiler/sql/build.ts';
import { findLiteralType } from '../../../lambdas/compiler/sql/literals.ts';
import type { Expr } from '../../../lambdas/compiler/sql/tree.ts';
import { readLowerCaseBuiltInName, readLowerCaseNames } from '../../../lambdas/sql-api/syntax-tree.ts';
import { buildGreatestOrLeast, readCall } from './calls.ts';
import { readCast } from './casts.ts';
import { readOperation } from './operators.ts';
import type { ExpressionReader } from './reader.ts';
import { refuse } from './sql-error.ts';
import { LOCAL_NOW, NOW, TODAY } from './time-calls.ts';

/** What the author of a model calls each kind of node that is not supported. */
const UNSUPPORTED_NODES: Readonly<Record<string, string>> = {
  A_ArrayExpr: 'An array',
  A_Indirection: 'A subscript or a field of a value',
  CollateClause: 'COLLATE',
  GroupingFunc: 'GROUPING',
  GroupingSet: 'ROLLUP, CUBE or GROUPING SETS',
  NamedArgExpr: 'A named argument',
  ParamRef: 'A parameter',
  RowExpr: 'A row of several values',
};

function readConstant({ ival, fval, sval, boolval, isnull }: A_Const): Expr {
  if (isnull) return NULL;
  if (sval) return literal('text', sval.sval ?? '');
  if (boolval) return literal('boolean', boolval.boolval ?? false);
  if (ival) return literal('integer', ival.ival ?? 0);
  const digits = fval?.fval?.replaceAll('_', '') ?? refuse('A string of bits');
  return literal(findLiteralType(digits, ['integer', 'decimal', 'double']) ?? refuse(`The number ${digits}`), digits);
}

function readColumn({ fields }: ColumnRef, reader: ExpressionReader): Expr {
  const parts = readLowerCaseNames(fields);
  const [name = '', table, schema] = parts.toReversed();
  if (schema !== undefined || name === '*') refuse(`${parts.join('.')} as a value`, 'Write column or table.column.');
  return (table === undefined && reader.merged.get(name)) || column(table, name);
}

function readCase({ arg, args = [], defresult }: CaseExpr, reader: ExpressionReader): Expr {
  const subject = arg && reader.expr(arg);
  const branches = args
    .flatMap((node) => ('CaseWhen' in node ? node.CaseWhen : []))
    .map(({ expr, result }) => ({
      when: subject ? binary(subject, '=', reader.expr(expr)) : reader.expr(expr),
      result: reader.expr(result),
    }));
  return { kind: 'case', branches, otherwise: defresult && reader.expr(defresult) };
}

function readTruthTest({ arg, booltesttype = 'IS_TRUE' }: BooleanTest, reader: ExpressionReader): Expr {
  const operand = reader.expr(arg);
  const test = booltesttype.endsWith('UNKNOWN')
    ? isNull(operand)
    : not(binary(operand, 'is distinct from', literal('boolean', booltesttype.endsWith('TRUE'))));
  return booltesttype.includes('NOT') ? not(test) : test;
}

function readSubquery({ subLinkType, testexpr, operName, subselect }: SubLink, reader: ExpressionReader): Expr {
  const query = reader.subquery(subselect);
  if (subLinkType === 'EXISTS_SUBLINK') return { kind: 'exists', query };
  if (subLinkType === 'EXPR_SUBLINK') return { kind: 'subquery', query };
  const isIn = subLinkType === 'ANY_SUBLINK' && (!operName || readLowerCaseBuiltInName(operName) === '=');
  return isIn
    ? { kind: 'in-query', operand: reader.expr(testexpr), query }
    : refuse('ANY, ALL or ARRAY over a subquery');
}

function readKeyword(keyword: string): Expr {
  if (keyword === 'CURRENT_DATE') return TODAY;
  if (keyword === 'CURRENT_TIMESTAMP') return NOW;
  if (keyword === 'LOCALTIMESTAMP') return LOCAL_NOW;
  return refuse(keyword, 'If it is a column, put its name in double quotes.');
}

export function readExpr(node: Node | undefined, reader: ExpressionReader): Expr {
  if (!node) return refuse('An empty expression');
  if ('ColumnRef' in node) return readColumn(node.ColumnRef, reader);
  if ('A_Const' in node) return readConstant(node.A_Const);
  if ('A_Expr' in node) return readOperation(node.A_Expr, reader);
  if ('FuncCall' in node) return readCall(node.FuncCall, reader);
  if ('TypeCast' in node) return readCast(node.TypeCast, reader);
  if ('CaseExpr' in node) return readCase(node.CaseExpr, reader);
  if ('BooleanTest' in node) return readTruthTest(node.BooleanTest, reader);
  if ('SubLink' in node) return readSubquery(node.SubLink, reader);
  if ('CoalesceExpr' in node) return call('coalesce', ...(node.CoalesceExpr.args ?? []).map(reader.expr));
  if ('SQLValueFunction' in node) return readKeyword(node.SQLValueFunction.op?.replace(/^SVFOP_|_N$/g, '') ?? '');
  if ('MinMaxExpr' in node) {
    const { op, args = [] } = node.MinMaxExpr;
    return buildGreatestOrLeast(op === 'IS_GREATEST' ? 'greatest' : 'least', args.map(reader.expr));
  }
  if ('NullTest' in node) {
    const test = isNull(reader.expr(node.NullTest.arg));
    return node.NullTest.nulltesttype === 'IS_NOT_NULL' ? not(test) : test;
  }
  if ('BoolExpr' in node) {
    const { boolop, args = [] } = node.BoolExpr;
    if (boolop === 'NOT_EXPR') return not(reader.expr(args[0]));
    return (boolop === 'AND_EXPR' ? allOf : anyOf)(args.map(reader.expr));
  }
  const [kind = ''] = Object.keys(node);
  return refuse(UNSUPPORTED_NODES[kind] ?? /^(Json|Xml)/.exec(kind)?.[0].toUpperCase() ?? kind);
}

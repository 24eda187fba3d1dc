// WHERE and HAVING. NOT is pushed down to the comparisons, where NULL is neither true nor false.
import type { A_Expr, BooleanTest, Node } from 'libpg-query';
import { among, COMPARISONS, type Comparison, compare, like } from './comparisons.ts';
import { type Condition, complement, FALSE, isNull, joined, TRUE } from './condition.ts';
import { constantOf } from './constants.ts';
import { refuse, reject } from './errors.ts';
import { readTerm } from './expressions.ts';
import type { Scope } from './relation.ts';
import { builtInName, refuseNode } from './syntax.ts';
import type { Term } from './terms.ts';

const isComparison = (op: string): op is Comparison => Object.hasOwn(COMPARISONS, op);
const itemsOf = (node: Node | undefined): Node[] => (node && 'List' in node ? (node.List.items ?? []) : []);
const holdsIf = (truth: boolean, condition: Condition): Condition => (truth ? condition : complement(condition));

function nullTest(term: Term): Condition {
  if (term.kind === 'constant') return term.value === null ? TRUE : FALSE;
  return isNull(term.kind === 'lowered' ? term.of : term);
}

function textOf(node: Node | undefined, scope: Scope): string | null {
  const term = readTerm(node, scope);
  scope.parameters.expect(term, 'text');
  if (term.kind !== 'constant') refuse('A LIKE pattern that is not a constant');
  return term.value === null || typeof term.value === 'string' ? term.value : reject('type', 'LIKE takes text.');
}

/** With a backslash as its escape, and only before what needs one, as both engines take it. */
function patternOf(node: Node | undefined, scope: Scope): string | null {
  const call = node && 'FuncCall' in node && builtInName(node.FuncCall.funcname) === 'like_escape' && node.FuncCall;
  const [text, mark] = call ? (call.args ?? []).map((arg) => textOf(arg, scope)) : [textOf(node, scope), '\\'];
  if (typeof text !== 'string' || typeof mark !== 'string') return null;
  if ([...mark].length > 1) reject('value', 'ESCAPE takes one character.');
  let [pattern, isEscaped] = ['', false];
  for (const sign of text) {
    const escapes: boolean = !isEscaped && sign === mark;
    if (!escapes) pattern += sign === '\\' || (isEscaped && '%_'.includes(sign)) ? `\\${sign}` : sign;
    isEscaped = escapes;
  }
  return isEscaped ? reject('value', 'A LIKE pattern must not end with its escape.') : pattern;
}

function readOperator({ kind = 'AEXPR_OP', name, lexpr, rexpr }: A_Expr, truth: boolean, scope: Scope): Condition {
  const op = builtInName(name);
  const read = (node: Node | undefined): Term => readTerm(node, scope);
  const left = lexpr ? read(lexpr) : refuse(`The operator ${op} in a condition`);
  const compared = (how: Comparison, node: Node | undefined, holds: boolean): Condition =>
    compare(left, holds ? how : COMPARISONS[how][0], read(node), scope);
  switch (kind) {
    case 'AEXPR_OP':
      return isComparison(op) ? compared(op, rexpr, truth) : refuse(`The operator ${op} in a condition`);
    case 'AEXPR_IN':
      return among(left, itemsOf(rexpr).map(read), (op === '=') !== truth, scope);
    case 'AEXPR_OP_ANY':
    case 'AEXPR_OP_ALL': {
      const isIn = kind === 'AEXPR_OP_ANY';
      const list = op === (isIn ? '=' : '<>') && rexpr && 'A_ArrayExpr' in rexpr && rexpr.A_ArrayExpr;
      if (!list) refuse('ANY or ALL, but for = ANY(ARRAY[…]) and <> ALL(ARRAY[…]),', 'Use IN.');
      return among(left, (list.elements ?? []).map(read), isIn !== truth, scope);
    }
    case 'AEXPR_BETWEEN':
    case 'AEXPR_NOT_BETWEEN': {
      const [low, high] = itemsOf(rexpr);
      const isInside = (kind === 'AEXPR_BETWEEN') === truth;
      return joined(isInside ? 'all' : 'any', [compared('>=', low, isInside), compared('<=', high, isInside)]);
    }
    case 'AEXPR_LIKE':
    case 'AEXPR_ILIKE': {
      const pattern = patternOf(rexpr, scope);
      return pattern === null ? FALSE : like(left, pattern, kind === 'AEXPR_ILIKE', op.startsWith('!') === truth);
    }
    case 'AEXPR_DISTINCT':
    case 'AEXPR_NOT_DISTINCT': {
      const bothNull = joined('all', [nullTest(left), nullTest(read(rexpr))]);
      return holdsIf((kind === 'AEXPR_NOT_DISTINCT') === truth, joined('any', [compared('=', rexpr, true), bothNull]));
    }
    default:
      return refuse(kind.replace('AEXPR_', '').replaceAll('_', ' ').replace(/SYM$/, 'SYMMETRIC'));
  }
}

function readTruthTest({ arg, booltesttype = 'IS_TRUE' }: BooleanTest, truth: boolean, scope: Scope): Condition {
  if (booltesttype.endsWith('UNKNOWN')) refuse('IS UNKNOWN');
  return holdsIf(booltesttype.includes('NOT') !== truth, readCondition(arg, scope, booltesttype.endsWith('TRUE')));
}

/** The condition under which `node` has the value `truth`. */
export function readCondition(node: Node | undefined, scope: Scope, truth = true): Condition {
  if (!node) return refuseNode(node);
  if ('A_Expr' in node) return readOperator(node.A_Expr, truth, scope);
  if ('BooleanTest' in node) return readTruthTest(node.BooleanTest, truth, scope);
  if ('NullTest' in node) {
    const { arg, nulltesttype } = node.NullTest;
    return holdsIf((nulltesttype === 'IS_NULL') === truth, nullTest(readTerm(arg, scope)));
  }
  if (!('BoolExpr' in node)) return compare(readTerm(node, scope), '=', constantOf(truth), scope);
  const { boolop, args = [] } = node.BoolExpr;
  if (boolop === 'NOT_EXPR') return readCondition(args[0], scope, !truth);
  const parts = args.map((arg) => readCondition(arg, scope, truth));
  return joined((boolop === 'AND_EXPR') === truth ? 'all' : 'any', parts);
}

// Reads the conditions of WHERE and HAVING. NOT is pushed down to the comparisons, because a comparison with NULL is
// neither true nor false. The parameter `truth` says which of the two values a condition must have.
import type { A_Expr, BooleanTest, Node } from 'libpg-query';
import {
  buildComparison,
  buildInCondition,
  buildLikeCondition,
  COMPARISONS,
  type ComparisonOperator,
} from './comparisons.ts';
import { type Condition, combineConditions, complement, FALSE, isNull, TRUE } from './condition.ts';
import { toConstant } from './constants.ts';
import { refuseUnsupported, rejectInvalid } from './errors.ts';
import { readTerm } from './expressions.ts';
import type { SelectScope } from './relation.ts';
import { refuseNode } from './syntax.ts';
import { readBuiltInName, readList } from './syntax-tree.ts';
import type { Term } from './terms.ts';

const isComparison = (op: string): op is ComparisonOperator => Object.hasOwn(COMPARISONS, op);

const complementUnless = (truth: boolean, condition: Condition): Condition =>
  truth ? condition : complement(condition);

function buildNullTest(term: Term): Condition {
  if (term.kind === 'constant') return term.value === null ? TRUE : FALSE;
  return isNull(term.kind === 'lower-case' ? term.of : term);
}

function readLikeText(node: Node | undefined, scope: SelectScope): string | null {
  const term = readTerm(node, scope);
  scope.parameters.expectType(term, 'text');
  if (term.kind !== 'constant') refuseUnsupported('A LIKE pattern that is not a constant');
  return term.value === null || typeof term.value === 'string' ? term.value : rejectInvalid('type', 'LIKE takes text.');
}

/**
 * Reads a LIKE pattern and rewrites it in the form that both engines take: the escape character is a backslash, and it
 * stands only before a character that needs it. Null means that the pattern or its escape is NULL.
 */
function readLikePattern(node: Node | undefined, scope: SelectScope): string | null {
  // The parser turns `pattern ESCAPE character` into a call of like_escape.
  const hasEscape = node && 'FuncCall' in node && readBuiltInName(node.FuncCall.funcname) === 'like_escape';
  const [text, escapeCharacter] = hasEscape
    ? (node.FuncCall.args ?? []).map((arg) => readLikeText(arg, scope))
    : [readLikeText(node, scope), '\\'];
  if (typeof text !== 'string' || typeof escapeCharacter !== 'string') return null;
  if ([...escapeCharacter].length > 1) rejectInvalid('value', 'ESCAPE takes one character.');

  let pattern = '';
  let isEscaped = false;
  for (const character of text) {
    if (!isEscaped && character === escapeCharacter) {
      isEscaped = true;
      continue;
    }
    const needsEscape = character === '\\' || (isEscaped && '%_'.includes(character));
    pattern += needsEscape ? `\\${character}` : character;
    isEscaped = false;
  }
  return isEscaped ? rejectInvalid('value', 'A LIKE pattern must not end with its escape.') : pattern;
}

function readOperator(
  { kind = 'AEXPR_OP', name, lexpr, rexpr }: A_Expr,
  truth: boolean,
  scope: SelectScope,
): Condition {
  const op = readBuiltInName(name);
  const read = (node: Node | undefined): Term => readTerm(node, scope);
  const left = lexpr ? read(lexpr) : refuseUnsupported(`The operator ${op} in a condition`);
  const compareLeft = (operator: ComparisonOperator, node: Node | undefined, holds: boolean): Condition =>
    buildComparison(left, holds ? operator : COMPARISONS[operator].negated, read(node), scope);
  switch (kind) {
    case 'AEXPR_OP':
      return isComparison(op) ? compareLeft(op, rexpr, truth) : refuseUnsupported(`The operator ${op} in a condition`);
    case 'AEXPR_IN':
      return buildInCondition(left, readList(rexpr).map(read), (op === '=') !== truth, scope);
    case 'AEXPR_OP_ANY':
    case 'AEXPR_OP_ALL': {
      const isIn = kind === 'AEXPR_OP_ANY';
      const list = op === (isIn ? '=' : '<>') && rexpr && 'A_ArrayExpr' in rexpr && rexpr.A_ArrayExpr;
      if (!list) refuseUnsupported('ANY or ALL, but for = ANY(ARRAY[…]) and <> ALL(ARRAY[…]),', 'Use IN.');
      return buildInCondition(left, (list.elements ?? []).map(read), isIn !== truth, scope);
    }
    case 'AEXPR_BETWEEN':
    case 'AEXPR_NOT_BETWEEN': {
      const [low, high] = readList(rexpr);
      const isInside = (kind === 'AEXPR_BETWEEN') === truth;
      return combineConditions(isInside ? 'all' : 'any', [
        compareLeft('>=', low, isInside),
        compareLeft('<=', high, isInside),
      ]);
    }
    case 'AEXPR_LIKE':
    case 'AEXPR_ILIKE': {
      const pattern = readLikePattern(rexpr, scope);
      return pattern === null
        ? FALSE
        : buildLikeCondition(left, pattern, kind === 'AEXPR_ILIKE', op.startsWith('!') === truth);
    }
    case 'AEXPR_DISTINCT':
    case 'AEXPR_NOT_DISTINCT': {
      const bothNull = combineConditions('all', [buildNullTest(left), buildNullTest(read(rexpr))]);
      return complementUnless(
        (kind === 'AEXPR_NOT_DISTINCT') === truth,
        combineConditions('any', [compareLeft('=', rexpr, true), bothNull]),
      );
    }
    default:
      return refuseUnsupported(kind.replace('AEXPR_', '').replaceAll('_', ' ').replace(/SYM$/, 'SYMMETRIC'));
  }
}

function readTruthTest({ arg, booltesttype = 'IS_TRUE' }: BooleanTest, truth: boolean, scope: SelectScope): Condition {
  if (booltesttype.endsWith('UNKNOWN')) refuseUnsupported('IS UNKNOWN');
  return complementUnless(
    booltesttype.includes('NOT') !== truth,
    readCondition(arg, scope, booltesttype.endsWith('TRUE')),
  );
}

/** Returns the condition under which `node` has the value `truth`. */
export function readCondition(node: Node | undefined, scope: SelectScope, truth = true): Condition {
  if (!node) return refuseNode(node);
  if ('A_Expr' in node) return readOperator(node.A_Expr, truth, scope);
  if ('BooleanTest' in node) return readTruthTest(node.BooleanTest, truth, scope);
  if ('NullTest' in node) {
    const { arg, nulltesttype } = node.NullTest;
    return complementUnless((nulltesttype === 'IS_NULL') === truth, buildNullTest(readTerm(arg, scope)));
  }
  if (!('BoolExpr' in node)) return buildComparison(readTerm(node, scope), '=', toConstant(truth), scope);
  const { boolop, args = [] } = node.BoolExpr;
  if (boolop === 'NOT_EXPR') return readCondition(args[0], scope, !truth);
  const parts = args.map((arg) => readCondition(arg, scope, truth));
  return combineConditions((boolop === 'AND_EXPR') === truth ? 'all' : 'any', parts);
}

import type { A_Expr, Node } from 'libpg-query';
import { allOf, anyOf, binary, call, not } from '../../../lambdas/compiler/sql/build.ts';
import type { Expr } from '../../../lambdas/compiler/sql/tree.ts';
import { readList, readLowerCaseBuiltInName, readString } from '../../../lambdas/sql-api/syntax-tree.ts';
import { negateAmount, readInterval, shiftTime } from './intervals.ts';
import type { ExpressionReader } from './reader.ts';
import { refuse } from './sql-error.ts';

const BINARY = ['+', '-', '*', '/', '%', '=', '<>', '<', '<=', '>', '>=', '||'] as const;

const notIf = (isNegated: boolean, test: Expr): Expr => (isNegated ? not(test) : test);

function readOperator(op: string, { lexpr, rexpr }: A_Expr, reader: ExpressionReader): Expr {
  if (!lexpr && op === '-') return negateAmount(reader.expr(rexpr));
  if (!lexpr) return op === '+' ? reader.expr(rexpr) : refuse(`The operator ${op}`);
  const rightInterval = op === '+' || op === '-' ? readInterval(rexpr, reader) : undefined;
  if (rightInterval) return shiftTime(reader.expr(lexpr), rightInterval, op === '-');
  const leftInterval = op === '+' ? readInterval(lexpr, reader) : undefined;
  if (leftInterval) return shiftTime(reader.expr(rexpr), leftInterval, false);

  const left = reader.expr(lexpr);
  const right = reader.expr(rexpr);
  if (op === '^') return call('power', left, right);
  if (/^!?~\*?$/.test(op)) {
    const pattern = op.endsWith('*') ? binary({ kind: 'literal', type: 'text', value: '(?i)' }, '||', right) : right;
    return notIf(op.startsWith('!'), call('regexp_like', left, pattern));
  }
  if (/^!?~~\*?$/.test(op)) return readLike(op, left, rexpr, reader);
  return binary(left, BINARY.find((candidate) => candidate === op) ?? refuse(`The operator ${op}`), right);
}

function readLike(op: string, operand: Expr, node: Node | undefined, reader: ExpressionReader): Expr {
  const hasEscape = node && 'FuncCall' in node && readLowerCaseBuiltInName(node.FuncCall.funcname) === 'like_escape';
  const [patternNode, escapeNode] = hasEscape ? (node.FuncCall.args ?? []) : [node];
  const text = readString(patternNode);
  const defaultEscape = text?.includes('\\') ? '\\' : '';
  const escapeCharacter = escapeNode
    ? (readString(escapeNode) ?? refuse('An ESCAPE that is not a constant'))
    : defaultEscape;
  if (escapeCharacter.length > 1 || /[\p{L}%_]/u.test(escapeCharacter)) {
    refuse(`ESCAPE '${escapeCharacter}'`, 'Use one sign, such as ! or \\.');
  }
  let pattern = reader.expr(patternNode);
  if (text !== undefined && escapeCharacter) {
    // Athena fails on an escape before an ordinary character, which PostgreSQL ignores.
    const escapes = new RegExp(`\\u{${escapeCharacter.charCodeAt(0).toString(16)}}(.?)`, 'gsu');
    const value = text.replace(escapes, (pair, next: string) => {
      if (!next) refuse('A LIKE pattern that ends with its escape');
      return `%_${escapeCharacter}`.includes(next) ? pair : next;
    });
    pattern = { kind: 'literal', type: 'text', value };
  }
  const foldCase = (expr: Expr): Expr => (op.endsWith('*') ? call('lower', expr) : expr);
  return notIf(op.startsWith('!'), {
    kind: 'like',
    operand: foldCase(operand),
    pattern: foldCase(pattern),
    escape: escapeCharacter || undefined,
  });
}

function readAnyOrAll(op: string, { kind, lexpr, rexpr }: A_Expr, reader: ExpressionReader): Expr {
  if (!rexpr || !('A_ArrayExpr' in rexpr)) return refuse('ANY or ALL over anything but ARRAY[…]');
  const tests = (rexpr.A_ArrayExpr.elements ?? []).map((element) =>
    readOperator(op, { lexpr, rexpr: element }, reader),
  );
  return kind === 'AEXPR_OP_ANY' ? anyOf(tests) : allOf(tests);
}

export function readOperation(node: A_Expr, reader: ExpressionReader): Expr {
  const { kind, lexpr, rexpr } = node;
  const op = readLowerCaseBuiltInName(node.name);
  switch (kind) {
    case 'AEXPR_OP':
      return readOperator(op, node, reader);
    case 'AEXPR_LIKE':
    case 'AEXPR_ILIKE':
      return readLike(op, reader.expr(lexpr), rexpr, reader);
    case 'AEXPR_OP_ANY':
    case 'AEXPR_OP_ALL':
      return readAnyOrAll(op, node, reader);
    case 'AEXPR_DISTINCT':
    case 'AEXPR_NOT_DISTINCT':
      return notIf(kind === 'AEXPR_NOT_DISTINCT', binary(reader.expr(lexpr), 'is distinct from', reader.expr(rexpr)));
    case 'AEXPR_NULLIF':
      return call('nullif', reader.expr(lexpr), reader.expr(rexpr));
    case 'AEXPR_IN':
      return notIf(op === '<>', { kind: 'in', operand: reader.expr(lexpr), values: readList(rexpr).map(reader.expr) });
    case 'AEXPR_BETWEEN':
    case 'AEXPR_NOT_BETWEEN': {
      const operand = reader.expr(lexpr);
      const bounds = readList(rexpr).map((bound, index) =>
        binary(operand, index === 0 ? '>=' : '<=', reader.expr(bound)),
      );
      return notIf(kind === 'AEXPR_NOT_BETWEEN', allOf(bounds));
    }
    default:
      return refuse(kind === 'AEXPR_SIMILAR' ? 'SIMILAR TO' : 'BETWEEN SYMMETRIC');
  }
}

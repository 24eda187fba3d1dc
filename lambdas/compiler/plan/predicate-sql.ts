import type { Predicate } from '../query/predicates.ts';
import { allOf, anyOf, binary, call, isNull, literal, not } from '../sql/build.ts';
import type { Expr, ValueType } from '../sql/tree.ts';
import { isWithin } from './time-sql.ts';

export interface TypedExpr {
  readonly expr: Expr;
  readonly type: ValueType;
}

// Not LIKE, in which the caller's % and _ would be patterns.
function holdsText(expr: Expr, where: 'contains' | 'starts_with' | 'ends_with', needle: Expr): Expr {
  const plain = (text: Expr): Expr =>
    where === 'ends_with' ? call('reverse', call('lower', text)) : call('lower', text);
  const position = call('strpos', plain(expr), plain(needle));
  return where === 'contains'
    ? binary(position, '>', literal('integer', 0))
    : binary(position, '=', literal('integer', 1));
}

export function predicateToSql({ expr, type }: TypedExpr, test: Predicate): Expr {
  switch (test.kind) {
    case 'time':
      return isWithin({ expr, type: type === 'date' ? 'date' : 'timestamp' }, test.times);
    case 'bounds':
      return allOf(test.bounds.map(({ op, value }) => binary(expr, op, value)));
    case 'text':
      return anyOf(test.needles.map((needle) => holdsText(expr, test.where, needle)));
    case 'like': {
      const folded = (text: Expr): Expr => (test.anyCase ? call('lower', text) : text);
      const matches: Expr = { kind: 'like', operand: folded(expr), pattern: folded(test.pattern), escape: '\\' };
      return test.negated ? not(matches) : matches;
    }
    case 'among': {
      const { values, nulls, negated } = test;
      const [only, ...more] = values;
      if (negated && !nulls && only && more.length === 0) return binary(expr, 'is distinct from', only);
      const listed: Expr[] = values.length === 0 ? [] : [{ kind: 'in', operand: expr, values }];
      if (!negated) return anyOf(nulls ? [...listed, isNull(expr)] : listed);
      return nulls ? allOf([not(isNull(expr)), ...listed.map(not)]) : anyOf([allOf(listed.map(not)), isNull(expr)]);
    }
  }
}

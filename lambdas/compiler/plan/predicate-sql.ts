import type { Predicate } from '../query/predicates.ts';
import { allOf, anyOf, binary, call, isNull, literal, not } from '../sql/build.ts';
import type { Expr, ValueType } from '../sql/tree.ts';
import { isWithin } from './time-sql.ts';

export interface TypedExpr {
  readonly expr: Expr;
  readonly type: ValueType;
}

/** Tests for a substring, in any case. It does not use LIKE, which would read the caller's % and _ as wildcards. */
function containsText(expr: Expr, where: 'contains' | 'starts_with' | 'ends_with', needle: Expr): Expr {
  const normalize = (text: Expr): Expr =>
    where === 'ends_with' ? call('reverse', call('lower', text)) : call('lower', text);
  const position = call('strpos', normalize(expr), normalize(needle));
  return where === 'contains'
    ? binary(position, '>', literal('integer', 0))
    : binary(position, '=', literal('integer', 1));
}

export function predicateToSql({ expr, type }: TypedExpr, predicate: Predicate): Expr {
  switch (predicate.kind) {
    case 'time':
      return isWithin({ expr, type: type === 'date' ? 'date' : 'timestamp' }, predicate.times);
    case 'bounds':
      return allOf(predicate.bounds.map(({ op, value }) => binary(expr, op, value)));
    case 'text':
      return anyOf(predicate.needles.map((needle) => containsText(expr, predicate.where, needle)));
    case 'like': {
      const folded = (text: Expr): Expr => (predicate.anyCase ? call('lower', text) : text);
      const matches: Expr = { kind: 'like', operand: folded(expr), pattern: folded(predicate.pattern), escape: '\\' };
      return predicate.negated ? not(matches) : matches;
    }
    case 'among': {
      const { values, nulls, negated } = predicate;
      const [only, ...more] = values;
      if (negated && !nulls && only && more.length === 0) return binary(expr, 'is distinct from', only);
      const listed: Expr[] = values.length === 0 ? [] : [{ kind: 'in', operand: expr, values }];
      if (!negated) return anyOf(nulls ? [...listed, isNull(expr)] : listed);
      if (nulls) return allOf([not(isNull(expr)), ...listed.map(not)]);
      // Unlike SQL's NOT IN, a negated filter keeps the NULL rows unless it lists null.
      return anyOf([allOf(listed.map(not)), isNull(expr)]);
    }
  }
}

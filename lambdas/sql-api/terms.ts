// A term is what an expression of a SELECT stands for in the model.

import type { NamedMember } from '../compiler/model/members.ts';
import type { Dimension, Measure, Segment } from '../compiler/model/model.ts';
import { type Grouping, groupingName } from '../compiler/query/names.ts';
import type { DatePart, SqlType } from '../compiler/query/selection.ts';
import { GRAINS, type Grain } from '../compiler/sql/tree.ts';
import type { Constant } from './constants.ts';

/** A dimension, or a time that is truncated to a grain. */
export interface GroupingTerm {
  readonly kind: 'grouping';
  readonly grouping: Grouping;
  readonly type: SqlType;
  /**
   * Set if the term is a number that EXTRACT gives, such as a month's. The grouping then has this part as its grain.
   */
  readonly part?: DatePart;
}

/** A measure inside its aggregate, such as `MEASURE(total)`. */
export interface MetricTerm {
  readonly kind: 'metric';
  readonly field: NamedMember<Measure>;
  /** Whether a result of 0 is shown as NULL. SUM(1) needs this, because it is NULL over no rows. */
  readonly zeroIsNull?: boolean;
}

export type Term =
  | Constant
  | GroupingTerm
  | MetricTerm
  /** A measure's column that is not yet inside an aggregate. */
  | { readonly kind: 'measure'; readonly field: NamedMember<Measure> }
  | { readonly kind: 'segment'; readonly field: NamedMember<Segment> }
  /** `lower(dimension)`, which can be used only in a comparison. */
  | { readonly kind: 'lower-case'; readonly of: GroupingTerm }
  /** A COUNT(*) for which there is no metric. */
  | { readonly kind: 'unresolved-count' };

export interface SqlColumn {
  readonly name: string;
  readonly term: Term;
}

/** A number dimension is `numeric`, because a double cannot tell large ids apart. */
const DIMENSION_TYPES = { string: 'text', number: 'numeric', boolean: 'boolean', time: 'timestamp' } as const;

export function dimensionTerm(field: NamedMember<Dimension>): GroupingTerm {
  return { kind: 'grouping', grouping: { dimension: field }, type: DIMENSION_TYPES[field.member.type] };
}

export function getSqlType(term: Term): SqlType {
  switch (term.kind) {
    case 'grouping':
      return term.type;
    case 'constant':
      return term.type === 'unknown' || term.type === 'interval' ? 'text' : term.type;
    case 'measure':
    case 'metric':
      return ['count', 'count_distinct'].includes(term.field.member.type) ? 'bigint' : 'double precision';
    case 'segment':
      return 'boolean';
    case 'lower-case':
      return 'text';
    case 'unresolved-count':
      return 'bigint';
  }
}

export const isTimeType = (type: string): boolean => type === 'date' || type === 'timestamp';
export const isNumberType = (type: string): boolean => ['bigint', 'numeric', 'double precision'].includes(type);

/**
 * Whether each bucket of `fine` lies within one bucket of `coarse`. Undefined is an untruncated time, and so the
 * finest. A week nests in no coarser grain, because it can straddle two months.
 */
export function nestsIn(fine: Grain | undefined, coarse: Grain | undefined): boolean {
  if (fine === undefined || fine === coarse) return true;
  return coarse !== undefined && fine !== 'week' && GRAINS.indexOf(fine) < GRAINS.indexOf(coarse);
}

/** Whether rows that have the same values for `keys` must have the same value for `grouping`. */
export function determines(keys: readonly Grouping[], grouping: Grouping): boolean {
  return keys.some(({ dimension, grain }) => dimension === grouping.dimension && nestsIn(grain, grouping.grain));
}

/** Returns the term's name in a query request. Two terms that have the same name sort alike. */
export function getTermName(term: GroupingTerm | MetricTerm): string {
  return term.kind === 'grouping' ? groupingName(term.grouping) : term.field.name;
}

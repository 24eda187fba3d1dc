// What an expression of a SELECT can stand for.

import type { NamedMember } from '../compiler/model/members.ts';
import type { Dimension, Measure, Segment } from '../compiler/model/model.ts';
import { type Grouping, groupingName } from '../compiler/query/names.ts';
import type { DatePart, SqlType } from '../compiler/query/selection.ts';
import { GRAINS, type Grain } from '../compiler/sql/tree.ts';
import type { Constant } from './constants.ts';

export interface GroupingTerm {
  readonly kind: 'axis';
  readonly axis: Grouping;
  readonly type: SqlType;
  /** Set when it is the number of its bucket, as EXTRACT gives it. The axis then has this grain. */
  readonly part?: DatePart;
}

export interface MetricTerm {
  readonly kind: 'metric';
  readonly field: NamedMember<Measure>;
  /** For SUM(1), which is NULL over no rows. */
  readonly zeroIsNull?: boolean;
}

export type Term =
  | Constant
  | GroupingTerm
  | MetricTerm
  /** A measure's column, before any aggregate. */
  | { readonly kind: 'measure'; readonly field: NamedMember<Measure> }
  | { readonly kind: 'segment'; readonly field: NamedMember<Segment> }
  | { readonly kind: 'lowered'; readonly of: GroupingTerm }
  /** COUNT(*), where no metric gives it. */
  | { readonly kind: 'uncounted' };

export interface SqlColumn {
  readonly name: string;
  readonly term: Term;
}

/** A number is `numeric`, since a double would merge large ids. */
const DIMENSION_TYPES = { string: 'text', number: 'numeric', boolean: 'boolean', time: 'timestamp' } as const;

export function dimensionTerm(field: NamedMember<Dimension>): GroupingTerm {
  return { kind: 'axis', axis: { field }, type: DIMENSION_TYPES[field.member.type] };
}

export function getSqlType(term: Term): SqlType {
  switch (term.kind) {
    case 'axis':
      return term.type;
    case 'constant':
      return term.type === 'unknown' || term.type === 'interval' ? 'text' : term.type;
    case 'measure':
    case 'metric':
      return ['count', 'count_distinct'].includes(term.field.member.type) ? 'bigint' : 'double precision';
    case 'segment':
      return 'boolean';
    case 'lowered':
      return 'text';
    case 'uncounted':
      return 'bigint';
  }
}

export const isTimeType = (type: string): boolean => type === 'date' || type === 'timestamp';
export const isNumberType = (type: string): boolean => ['bigint', 'numeric', 'double precision'].includes(type);

/** Whether each bucket of `fine` lies in one of `coarse`. No grain is the finest, and a week straddles months. */
export function nestsIn(fine: Grain | undefined, coarse: Grain | undefined): boolean {
  if (fine === undefined || fine === coarse) return true;
  return coarse !== undefined && fine !== 'week' && GRAINS.indexOf(fine) < GRAINS.indexOf(coarse);
}

/** Whether rows that agree on `keys` agree on `axis`. */
export function determines(keys: readonly Grouping[], axis: Grouping): boolean {
  return keys.some(({ field, grain }) => field === axis.field && nestsIn(grain, axis.grain));
}

/** Equal for terms that sort alike. */
export function getTermName(term: GroupingTerm | MetricTerm): string {
  return term.kind === 'axis' ? groupingName(term.axis) : term.field.name;
}

import type { DimensionValue, Token, TokenOfKind } from './tokens.ts';

export type MetricMention = TokenOfKind<'metric'>;
export type SortDirection = 'asc' | 'desc';

/** Values that a row must have one of, or must not have. Each entry is all that one phrase can be. */
export interface ValueFilter {
  readonly values: readonly (readonly DimensionValue[])[];
  readonly negated: boolean;
  readonly pieces: readonly Token[];
}

export interface MetricThreshold {
  /** Left out, it is the question's only metric. */
  readonly metric: MetricMention | undefined;
  readonly operator: string;
  readonly numbers: readonly TokenOfKind<'number'>[];
  readonly pieces: readonly Token[];
}

export interface QuestionOrder {
  readonly direction: SortDirection;
  readonly limit?: number | undefined;
  readonly pieces: readonly Token[];
}

/** What a question asks for, while each of its names may still be several members. */
export interface ParsedQuestion {
  metrics: MetricMention[];
  /** Those that follow "how many", and so cannot be money. */
  counted: MetricMention[];
  groupings: TokenOfKind<'axis'>[];
  /** The axis that the question is about, as in "which region" and "top 5 products". */
  subject?: TokenOfKind<'axis'>;
  valueFilters: ValueFilter[];
  segments: TokenOfKind<'segment'>[];
  when?: TokenOfKind<'when'>;
  thresholds: MetricThreshold[];
  order?: QuestionOrder;
  orderedBy?: MetricMention | TokenOfKind<'axis'>;
  /** A word such as "compare", which asks for groups to be set side by side. */
  contrast?: Token;
  /** Whether its wording continues an earlier question. */
  continues: boolean;
  unplaced: Token[];
}

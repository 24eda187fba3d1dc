import type { DimensionValue, Token, TokenOfKind } from './tokens.ts';

/** A phrase that names a metric. It may still have several candidates. */
export type MetricMention = TokenOfKind<'metric'>;
export type SortDirection = 'asc' | 'desc';

/** Dimension values that a row must have one of, or must not have. */
export interface ValueFilter {
  /** For each phrase in the question, all the values that the phrase could mean. */
  readonly values: readonly (readonly DimensionValue[])[];
  readonly negated: boolean;
  readonly tokens: readonly Token[];
}

/** A condition on a metric, such as "with revenue over 100". */
export interface MetricThreshold {
  /** If this is undefined, the threshold applies to the question's only metric. */
  readonly metric: MetricMention | undefined;
  readonly operator: string;
  readonly numbers: readonly TokenOfKind<'number'>[];
  readonly tokens: readonly Token[];
}

export interface QuestionOrder {
  readonly direction: SortDirection;
  readonly limit?: number | undefined;
  readonly tokens: readonly Token[];
}

/** What a question asks for. Each name in it may still mean several members. */
export interface ParsedQuestion {
  metrics: MetricMention[];
  /** The metrics that follow "how many", and so cannot be amounts of money. */
  counted: MetricMention[];
  groupings: TokenOfKind<'grouping'>[];
  /** The grouping that the question is about, as in "which region" and "top 5 products". */
  subject?: TokenOfKind<'grouping'>;
  valueFilters: ValueFilter[];
  segments: TokenOfKind<'segment'>[];
  when?: TokenOfKind<'when'>;
  thresholds: MetricThreshold[];
  order?: QuestionOrder;
  orderedBy?: MetricMention | TokenOfKind<'grouping'>;
  /** A word such as "compare", which asks for groups to be set side by side. */
  contrast?: Token;
  /** Whether the wording makes this a follow-up, as "and in Europe?" does. */
  continues: boolean;
  /** The tokens that have no place in the query. */
  unplaced: Token[];
}

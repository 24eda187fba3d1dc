import type { KnownValue, Piece, PieceOf } from './pieces.ts';

export type Mention = PieceOf<'metric'>;
export type Direction = 'asc' | 'desc';

/** Values that a row must have one of, or must not have. Each entry is all that one phrase can be. */
export interface Restriction {
  readonly values: readonly (readonly KnownValue[])[];
  readonly negated: boolean;
  readonly pieces: readonly Piece[];
}

export interface Comparison {
  /** Left out, it is the question's only metric. */
  readonly metric: Mention | undefined;
  readonly operator: string;
  readonly numbers: readonly PieceOf<'number'>[];
  readonly pieces: readonly Piece[];
}

export interface Order {
  readonly direction: Direction;
  readonly limit?: number | undefined;
  readonly pieces: readonly Piece[];
}

/** What a question asks for, while each of its names may still be several members. */
export interface Sketch {
  metrics: Mention[];
  /** Those that follow "how many", and so cannot be money. */
  counted: Mention[];
  axes: PieceOf<'axis'>[];
  /** The axis that the question is about, as in "which region" and "top 5 products". */
  subject?: PieceOf<'axis'>;
  restrictions: Restriction[];
  segments: PieceOf<'segment'>[];
  when?: PieceOf<'when'>;
  comparisons: Comparison[];
  order?: Order;
  orderedBy?: Mention | PieceOf<'axis'>;
  /** A word such as "compare", which asks for groups to be set side by side. */
  contrast?: Piece;
  /** Whether its wording continues an earlier question. */
  continues: boolean;
  unplaced: Piece[];
}

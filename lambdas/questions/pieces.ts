// What a run of words can stand for, before its place in the question is known.
import type { FilterRequest } from '../compiler/query/request.ts';
import type { Grain } from '../compiler/sql/tree.ts';
import type { DimensionTerm, MetricTerm, Term } from './vocabulary.ts';
import type { Word } from './words.ts';

/** How well a phrase names a metric. Lower is closer. */
export const CLOSENESS = { whole: 0, member: 1, cube: 2 } as const;

export interface Candidate {
  readonly metric: MetricTerm;
  readonly closeness: number;
}

export interface KnownValue {
  readonly dimension: DimensionTerm;
  readonly value: string;
}

export interface When {
  readonly period?: string;
  /** For a stretch with an open start, which no period can name. */
  readonly filter?: FilterRequest;
  /** "Now" and "at the end of" make sense only of a balance. */
  readonly ofBalance?: boolean;
  readonly isFuture?: boolean;
}

/** The kinds of word that only shape a question. */
export type Link =
  | 'and'
  | 'between'
  | 'by'
  | 'contrast'
  | 'filler'
  | 'gained'
  | 'howmany'
  | 'in'
  | 'more'
  | 'not'
  | 'sort'
  | 'unknown'
  | 'versus'
  | 'which'
  | 'with';

export type Meaning = { readonly note?: string } & (
  | { readonly kind: Link }
  | { readonly kind: 'metric'; readonly candidates: readonly Candidate[] }
  | { readonly kind: 'axis'; readonly dimensions: readonly DimensionTerm[]; readonly grain?: Grain | undefined }
  | { readonly kind: 'every'; readonly grain: Grain }
  | { readonly kind: 'segment'; readonly segments: readonly Term[] }
  | { readonly kind: 'value'; readonly values: readonly KnownValue[] }
  | { readonly kind: 'when'; readonly when: When }
  | { readonly kind: 'number'; readonly number: number; readonly isMoney: boolean }
  | { readonly kind: 'compare'; readonly operator: string }
  | { readonly kind: 'top' | 'most' | 'direction'; readonly direction: 'asc' | 'desc' }
);

export type Piece = Meaning & { readonly words: readonly Word[] };
export type PieceOf<K extends Piece['kind']> = Piece & { readonly kind: K };

export function ofKind<K extends Piece['kind']>(pieces: readonly Piece[], ...kinds: K[]): PieceOf<K>[] {
  return pieces.filter((piece): piece is PieceOf<K> => kinds.some((kind) => kind === piece.kind));
}

/** Whether it names things that are counted, as "orders" does and "order count" does not. */
export function namesThings(piece: Piece | undefined): boolean {
  if (piece?.kind !== 'metric' || piece.words.some(({ stem }) => stem.endsWith('count'))) return false;
  return piece.candidates.every(({ metric }) => metric.counts);
}

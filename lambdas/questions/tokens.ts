// What a run of words can stand for, before its place in the question is known.
import type { FilterRequest } from '../compiler/query/request.ts';
import type { Grain } from '../compiler/sql/tree.ts';
import type { VocabularyDimension, VocabularyMember, VocabularyMetric } from './vocabulary.ts';
import type { Word } from './words.ts';

/** How well a phrase names a metric. Lower is closer. */
export const CLOSENESS = { whole: 0, member: 1, cube: 2 } as const;

export interface MetricCandidate {
  readonly metric: VocabularyMetric;
  readonly closeness: number;
}

export interface DimensionValue {
  readonly dimension: VocabularyDimension;
  readonly value: string;
}

export interface TimeConstraint {
  readonly period?: string;
  /** For a stretch with an open start, which no period can name. */
  readonly filter?: FilterRequest;
  /** "Now" and "at the end of" make sense only of a balance. */
  readonly ofBalance?: boolean;
  readonly isFuture?: boolean;
}

/** The kinds of word that only shape a question. */
export type KeywordKind =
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

export type TokenMeaning = { readonly note?: string } & (
  | { readonly kind: KeywordKind }
  | { readonly kind: 'metric'; readonly candidates: readonly MetricCandidate[] }
  | { readonly kind: 'axis'; readonly dimensions: readonly VocabularyDimension[]; readonly grain?: Grain | undefined }
  | { readonly kind: 'every'; readonly grain: Grain }
  | { readonly kind: 'segment'; readonly segments: readonly VocabularyMember[] }
  | { readonly kind: 'value'; readonly values: readonly DimensionValue[] }
  | { readonly kind: 'when'; readonly when: TimeConstraint }
  | { readonly kind: 'number'; readonly number: number; readonly isMoney: boolean }
  | { readonly kind: 'compare'; readonly operator: string }
  | { readonly kind: 'top' | 'most' | 'direction'; readonly direction: 'asc' | 'desc' }
);

export type Token = TokenMeaning & { readonly words: readonly Word[] };
export type TokenOfKind<K extends Token['kind']> = Token & { readonly kind: K };

export function filterByKind<K extends Token['kind']>(pieces: readonly Token[], ...kinds: K[]): TokenOfKind<K>[] {
  return pieces.filter((piece): piece is TokenOfKind<K> => kinds.some((kind) => kind === piece.kind));
}

/** Whether it names things that are counted, as "orders" does and "order count" does not. */
export function namesCountedThings(piece: Token | undefined): boolean {
  if (piece?.kind !== 'metric' || piece.words.some(({ stem }) => stem.endsWith('count'))) return false;
  return piece.candidates.every(({ metric }) => metric.isCount);
}

// A token is a run of words and what it can mean, before its place in the question is known.
import type { FilterRequest } from '../compiler/query/request.ts';
import type { Grain } from '../compiler/sql/tree.ts';
import type { VocabularyDimension, VocabularyMember, VocabularyMetric } from './vocabulary.ts';
import type { Word } from './words.ts';

/**
 * How closely a phrase names a metric. Lower is closer. The phrase may name both the cube and the member (`whole`),
 * only the member, or only the cube.
 */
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
  /** Used for a range that has no start, such as "before March", which no period can name. */
  readonly filter?: FilterRequest;
  /** Set for "now" and "at the end of", which make sense only for a balance. */
  readonly needsBalance?: boolean;
  readonly isFuture?: boolean;
}

/** The kinds of token that only give a question its structure. keywords.ts lists their words. */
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
  | {
      readonly kind: 'grouping';
      readonly dimensions: readonly VocabularyDimension[];
      readonly grain?: Grain | undefined;
    }
  | { readonly kind: 'every'; readonly grain: Grain }
  | { readonly kind: 'segment'; readonly segments: readonly VocabularyMember[] }
  | { readonly kind: 'value'; readonly values: readonly DimensionValue[] }
  | { readonly kind: 'when'; readonly time: TimeConstraint }
  | { readonly kind: 'number'; readonly number: number; readonly isMoney: boolean }
  | { readonly kind: 'compare'; readonly operator: string }
  | { readonly kind: 'top' | 'most' | 'direction'; readonly direction: 'asc' | 'desc' }
);

export type Token = TokenMeaning & { readonly words: readonly Word[] };
export type TokenOfKind<K extends Token['kind']> = Token & { readonly kind: K };

export function filterByKind<K extends Token['kind']>(tokens: readonly Token[], ...kinds: K[]): TokenOfKind<K>[] {
  return tokens.filter((token): token is TokenOfKind<K> => kinds.some((kind) => kind === token.kind));
}

/** Whether a token names the things that are counted, as "orders" does and "order count" does not. */
export function namesCountedThings(token: Token | undefined): boolean {
  if (token?.kind !== 'metric' || token.words.some(({ stem }) => stem.endsWith('count'))) return false;
  return token.candidates.every(({ metric }) => metric.isCount);
}

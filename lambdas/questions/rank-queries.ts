// Which metric a name means, where it can mean several.
import type { QueryRequest } from '../compiler/query/request.ts';
import { buildQueries, listCombinations } from './build-queries.ts';
import type { MetricMention, ParsedQuestion } from './parsed-question.ts';
import { CLOSENESS, type MetricCandidate } from './tokens.ts';
import { dropViewCopies, type VocabularyMetric } from './vocabulary.ts';
import { joinWords } from './words.ts';

/** One candidate for each name in the question. */
interface MetricAssignment {
  readonly picks: readonly MetricCandidate[];
  readonly queries: readonly QueryRequest[];
}

export interface RankedQueries {
  /** One if the question is clear. */
  readonly best: readonly QueryRequest[];
  readonly others: readonly QueryRequest[];
  readonly notes: readonly string[];
}

/** What speaks for a metric, beside the words of the question. */
export interface RankingHints {
  /** The metrics that list this very question. */
  readonly common: readonly VocabularyMetric[];
  /** The asker's favourites, the most preferred first. */
  readonly preferred: readonly VocabularyMetric[];
}

/** Lower is more preferred. A view's copy stands for its original. */
function preferenceRank(metric: VocabularyMetric, preferred: readonly VocabularyMetric[]): number {
  const rank = preferred.findIndex(({ origin }) => origin === metric.origin);
  return rank === -1 ? preferred.length : rank;
}

const getMentionKey = ({ words }: MetricMention): string => joinWords(words, 'stem');
const listMetrics = (picks: readonly MetricCandidate[]): VocabularyMetric[] => [
  ...new Set(picks.map(({ metric }) => metric)),
];
const sum = (picks: readonly MetricCandidate[], score: (pick: MetricCandidate) => number | boolean): number =>
  picks.reduce((total, pick) => total + Number(score(pick)), 0);

export function listMentions({ metrics, thresholds: comparisons }: ParsedQuestion): MetricMention[] {
  const all = [...metrics, ...comparisons.flatMap(({ metric }) => metric ?? [])];
  return all.filter((mention) => all.find((other) => getMentionKey(other) === getMentionKey(mention)) === mention);
}

/** A cube's name alone stands for its only metric, or for its certified and preferred ones. */
function keepPlausible({ candidates }: MetricMention, { preferred }: RankingHints): MetricCandidate[] {
  const originals = dropViewCopies(candidates.map(({ metric }) => metric));
  const kept = candidates.filter(({ metric }) => originals.includes(metric));
  const named = kept.filter(({ closeness }) => closeness < CLOSENESS.cube);
  if (named.length > 0) return named;
  if (!kept.some(({ metric }) => metric.certified)) return kept;
  return kept.filter(({ metric }) => metric.certified || preferenceRank(metric, preferred) < preferred.length);
}

type TieBreaker = readonly [reason: string, penalty: (picks: readonly MetricCandidate[]) => number];

function listTieBreakers(mentions: readonly MetricMention[], { common, preferred }: RankingHints): TieBreaker[] {
  const placeInCube = ({ metric, closeness }: MetricCandidate, at: number): number => {
    const siblings = mentions[at]?.candidates.filter((it) => it.metric.home === metric.home && it.metric.certified);
    return closeness === CLOSENESS.cube && metric.certified
      ? (siblings?.findIndex((it) => it.metric === metric) ?? 0)
      : 0;
  };
  return [
    ['is among your preferred metrics', (picks) => sum(picks, ({ metric }) => preferenceRank(metric, preferred))],
    ['lists this as a common question', (picks) => -sum(picks, ({ metric }) => common.includes(metric))],
    ['shares a cube with the other metrics', (picks) => new Set(picks.map(({ metric }) => metric.home)).size],
    ['has the closest name', (picks) => sum(picks, ({ closeness }) => closeness)],
    ['is certified', (picks) => -sum(picks, ({ metric }) => metric.certified)],
    [
      'is the first certified metric of that cube',
      (picks) => picks.reduce((all, it, at) => all + placeInCube(it, at), 0),
    ],
  ];
}

export function rankQueries(sketch: ParsedQuestion, hints: RankingHints): RankedQueries {
  const mentions = listMentions(sketch);
  const options = mentions.map((mention) => keepPlausible(mention, hints));
  const fitting = listCombinations(options).flatMap((picks): MetricAssignment[] => {
    const of = (mention: MetricMention) =>
      picks[mentions.findIndex((other) => getMentionKey(other) === getMentionKey(mention))]?.metric;
    const queries = buildQueries(sketch, listMetrics(picks), of);
    return queries.length > 0 ? [{ picks, queries }] : [];
  });

  let [left, reason] = [fitting, 'alone fits the rest of the question'];
  for (const [why, penalty] of listTieBreakers(mentions, hints)) {
    const least = Math.min(...left.map(({ picks }) => penalty(picks)));
    const kept = left.filter(({ picks }) => penalty(picks) === least);
    if (kept.length < left.length) [left, reason] = [kept, why];
  }
  const notes = mentions.flatMap(({ words }, at) => {
    const pick = left[0]?.picks[at];
    const rivals = options[at]?.filter((other) => other !== pick).map(({ metric }) => metric.name) ?? [];
    const read = `“${joinWords(words)}” was read as ${pick?.metric.name}`;
    if (rivals.length > 0) return `${read}, which ${reason}. It could also mean ${rivals.join(' or ')}.`;
    return pick?.closeness === CLOSENESS.cube ? `${read}.` : [];
  });
  const queriesIn = (readings: readonly MetricAssignment[]): QueryRequest[] =>
    readings.flatMap(({ queries }) => queries);
  return { best: queriesIn(left), others: queriesIn(fitting.filter((it) => !left.includes(it))), notes };
}

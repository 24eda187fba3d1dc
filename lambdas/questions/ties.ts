// Which metric a name means, where it can mean several.
import type { QueryRequest } from '../compiler/query/request.ts';
import { combinations, queriesOf } from './bind.ts';
import { type Candidate, CLOSENESS } from './pieces.ts';
import type { Mention, Sketch } from './sketch.ts';
import { type MetricTerm, withoutCopies } from './vocabulary.ts';
import { spell } from './words.ts';

/** One candidate for each name in the question. */
interface Reading {
  readonly picks: readonly Candidate[];
  readonly queries: readonly QueryRequest[];
}

export interface Settled {
  /** One if the question is clear. */
  readonly best: readonly QueryRequest[];
  readonly others: readonly QueryRequest[];
  readonly notes: readonly string[];
}

/** What speaks for a metric, beside the words of the question. */
export interface Hints {
  /** The metrics that list this very question. */
  readonly common: readonly MetricTerm[];
  /** The asker's favourites, the most preferred first. */
  readonly preferred: readonly MetricTerm[];
}

/** Lower is more preferred. A view's copy stands for its original. */
function preferenceRank(metric: MetricTerm, preferred: readonly MetricTerm[]): number {
  const rank = preferred.findIndex(({ origin }) => origin === metric.origin);
  return rank === -1 ? preferred.length : rank;
}

const keyOf = ({ words }: Mention): string => spell(words, 'stem');
const metricsOf = (picks: readonly Candidate[]): MetricTerm[] => [...new Set(picks.map(({ metric }) => metric))];
const sum = (picks: readonly Candidate[], score: (pick: Candidate) => number | boolean): number =>
  picks.reduce((total, pick) => total + Number(score(pick)), 0);

export function mentionsIn({ metrics, comparisons }: Sketch): Mention[] {
  const all = [...metrics, ...comparisons.flatMap(({ metric }) => metric ?? [])];
  return all.filter((mention) => all.find((other) => keyOf(other) === keyOf(mention)) === mention);
}

/** A cube's name alone stands for its only metric, or for its certified and preferred ones. */
function plausible({ candidates }: Mention, { preferred }: Hints): Candidate[] {
  const originals = withoutCopies(candidates.map(({ metric }) => metric));
  const kept = candidates.filter(({ metric }) => originals.includes(metric));
  const named = kept.filter(({ closeness }) => closeness < CLOSENESS.cube);
  if (named.length > 0) return named;
  if (!kept.some(({ metric }) => metric.certified)) return kept;
  return kept.filter(({ metric }) => metric.certified || preferenceRank(metric, preferred) < preferred.length);
}

type Rule = readonly [reason: string, penalty: (picks: readonly Candidate[]) => number];

function rulesFor(mentions: readonly Mention[], { common, preferred }: Hints): Rule[] {
  const placeInCube = ({ metric, closeness }: Candidate, at: number): number => {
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

export function settle(sketch: Sketch, hints: Hints): Settled {
  const mentions = mentionsIn(sketch);
  const options = mentions.map((mention) => plausible(mention, hints));
  const fitting = combinations(options).flatMap((picks): Reading[] => {
    const of = (mention: Mention) => picks[mentions.findIndex((other) => keyOf(other) === keyOf(mention))]?.metric;
    const queries = queriesOf(sketch, metricsOf(picks), of);
    return queries.length > 0 ? [{ picks, queries }] : [];
  });

  let [left, reason] = [fitting, 'alone fits the rest of the question'];
  for (const [why, penalty] of rulesFor(mentions, hints)) {
    const least = Math.min(...left.map(({ picks }) => penalty(picks)));
    const kept = left.filter(({ picks }) => penalty(picks) === least);
    if (kept.length < left.length) [left, reason] = [kept, why];
  }
  const notes = mentions.flatMap(({ words }, at) => {
    const pick = left[0]?.picks[at];
    const rivals = options[at]?.filter((other) => other !== pick).map(({ metric }) => metric.name) ?? [];
    const read = `“${spell(words)}” was read as ${pick?.metric.name}`;
    if (rivals.length > 0) return `${read}, which ${reason}. It could also mean ${rivals.join(' or ')}.`;
    return pick?.closeness === CLOSENESS.cube ? `${read}.` : [];
  });
  const queriesIn = (readings: readonly Reading[]): QueryRequest[] => readings.flatMap(({ queries }) => queries);
  return { best: queriesIn(left), others: queriesIn(fitting.filter((it) => !left.includes(it))), notes };
}

// Indexes the phrases by which a question can name each member of a vocabulary.
import { CLOSENESS, type MetricCandidate, type TokenMeaning } from './tokens.ts';
import type { Vocabulary, VocabularyDimension, VocabularyMember, VocabularyMetric } from './vocabulary.ts';
import { PhraseIndex, type PhraseMatch, splitWords, type Word } from './words.ts';

type LexiconEntry =
  MetricCandidate | { readonly dimension: VocabularyDimension } | { readonly segment: VocabularyMember };

const splitName = (name: string): Word[] => splitWords(name.replace(/(?<=[a-z])(?=[A-Z])/g, ' '));
/** Lists the name and the title of the member's cube or view. */
const listHomePhrases = ({ home, homeTitle }: VocabularyMember): Word[][] => [
  splitName(home),
  ...(homeTitle ? [splitWords(homeTitle)] : []),
];

function listMemberPhrases(member: VocabularyMember): Word[][] {
  const bare = splitName(member.bare);
  return [bare, ...listHomePhrases(member).map((home) => [...home, ...bare]), ...member.aliases.map(splitWords)];
}

/** Lists the phrases that can name a metric, each with its closeness. */
function listMetricPhrases(metric: VocabularyMetric): [Word[], number][] {
  // These words say how a metric is aggregated, and not what it measures. So "revenue" fully names `revenue.total`.
  const aggregateWords = ['total', 'sum', ...(metric.isCount ? ['count', 'number', 'num', 'of'] : [])];
  const bare = splitName(metric.bare);
  const core = bare.filter(({ stem }) => !aggregateWords.includes(stem));
  const homes = listHomePhrases(metric);
  const qualifiedPhrases = homes.flatMap((home) => [bare, core].map((rest) => [...home, ...rest]));
  const memberPhrases = [...(core.length > 0 ? [bare, core] : []), ...metric.aliases.map(splitWords)];
  const cubePhrases = [...homes, ...(metric.isBalance && metric.isMoney ? [splitWords('balance')] : [])];
  const withCloseness =
    (closeness: number) =>
    (words: Word[]): [Word[], number] => [words, closeness];
  return [
    ...qualifiedPhrases.map(withCloseness(CLOSENESS.whole)),
    ...memberPhrases.map(withCloseness(CLOSENESS.member)),
    ...cubePhrases.map(withCloseness(CLOSENESS.cube)),
  ];
}

export class Lexicon {
  readonly #index = new PhraseIndex<LexiconEntry>('stem');

  constructor({ metrics, dimensions, segments }: Vocabulary) {
    for (const metric of metrics) {
      for (const [words, closeness] of listMetricPhrases(metric)) this.#index.add(words, { metric, closeness });
    }
    for (const dimension of dimensions) {
      // "By customer" means the dimension `customers.name`.
      const cubePhrases = dimension.bare === 'name' ? listHomePhrases(dimension) : [];
      for (const words of [...listMemberPhrases(dimension), ...cubePhrases]) this.#index.add(words, { dimension });
    }
    for (const segment of segments) {
      for (const words of listMemberPhrases(segment)) this.#index.add(words, { segment });
    }
  }

  addMetricPhrase(words: readonly Word[], metric: VocabularyMetric): void {
    this.#index.add(words, { metric, closeness: CLOSENESS.member });
  }

  /**
   * Matches the longest name at `start`. If it names both a dimension and a metric, `expectsGrouping` decides which is
   * meant.
   */
  matchName(words: readonly Word[], start: number, expectsGrouping: boolean): PhraseMatch<TokenMeaning> | undefined {
    const { length, found: entries } = this.#index.matchLongest(words, start) ?? {};
    if (!length || !entries) return undefined;
    const metricEntries = entries.filter((entry) => 'metric' in entry);
    const candidates = metricEntries.filter(
      (entry) => metricEntries.find(({ metric }) => metric === entry.metric) === entry,
    );
    const dimensions = [...new Set(entries.flatMap((entry) => ('dimension' in entry ? entry.dimension : [])))];
    const segments = [...new Set(entries.flatMap((entry) => ('segment' in entry ? entry.segment : [])))];
    if (dimensions.length > 0 && (expectsGrouping || candidates.length === 0)) {
      return { length, found: { kind: 'grouping', dimensions } };
    }
    return { length, found: candidates.length > 0 ? { kind: 'metric', candidates } : { kind: 'segment', segments } };
  }
}

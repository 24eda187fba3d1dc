// The phrases by which a question can name each member of a vocabulary.
import { CLOSENESS, type MetricCandidate, type TokenMeaning } from './tokens.ts';
import type { Vocabulary, VocabularyDimension, VocabularyMember, VocabularyMetric } from './vocabulary.ts';
import { PhraseIndex, type PhraseMatch, splitWords, type Word } from './words.ts';

type LexiconEntry =
  MetricCandidate | { readonly dimension: VocabularyDimension } | { readonly segment: VocabularyMember };

const splitName = (name: string): Word[] => splitWords(name.replace(/(?<=[a-z])(?=[A-Z])/g, ' '));
const listHomePhrases = ({ home, homeTitle }: VocabularyMember): Word[][] => [
  splitName(home),
  ...(homeTitle ? [splitWords(homeTitle)] : []),
];

function listMemberPhrases(term: VocabularyMember): Word[][] {
  const bare = splitName(term.bare);
  return [bare, ...listHomePhrases(term).map((home) => [...home, ...bare]), ...term.aliases.map(splitWords)];
}

function listMetricPhrases(metric: VocabularyMetric): [Word[], number][] {
  // These say how it is added up and not what, so `revenue.total` is wholly named by "revenue".
  const hollow = ['total', 'sum', ...(metric.isCount ? ['count', 'number', 'num', 'of'] : [])];
  const bare = splitName(metric.bare);
  const core = bare.filter(({ stem }) => !hollow.includes(stem));
  const homes = listHomePhrases(metric);
  const whole = homes.flatMap((home) => [bare, core].map((rest) => [...home, ...rest]));
  const own = [...(core.length > 0 ? [bare, core] : []), ...metric.aliases.map(splitWords)];
  const loose = [...homes, ...(metric.isBalance && metric.isMoney ? [splitWords('balance')] : [])];
  const at =
    (closeness: number) =>
    (words: Word[]): [Word[], number] => [words, closeness];
  return [...whole.map(at(CLOSENESS.whole)), ...own.map(at(CLOSENESS.member)), ...loose.map(at(CLOSENESS.cube))];
}

export class Lexicon {
  readonly #book = new PhraseIndex<LexiconEntry>('stem');

  constructor({ metrics, dimensions, segments }: Vocabulary) {
    for (const metric of metrics)
      for (const [words, closeness] of listMetricPhrases(metric)) this.#book.add(words, { metric, closeness });
    for (const dimension of dimensions) {
      const ofItsCube = dimension.bare === 'name' ? listHomePhrases(dimension) : [];
      for (const words of [...listMemberPhrases(dimension), ...ofItsCube]) this.#book.add(words, { dimension });
    }
    for (const segment of segments) for (const words of listMemberPhrases(segment)) this.#book.add(words, { segment });
  }

  addMetricPhrase(words: readonly Word[], metric: VocabularyMetric): void {
    this.#book.add(words, { metric, closeness: CLOSENESS.member });
  }

  /** A phrase that names both a dimension and a metric is the one that `expectsAxis` says. */
  matchName(words: readonly Word[], at: number, expectsAxis: boolean): PhraseMatch<TokenMeaning> | undefined {
    const { length, found } = this.#book.matchLongest(words, at) ?? {};
    if (!length || !found) return undefined;
    const named = found.filter((entry) => 'metric' in entry);
    const candidates = named.filter((entry) => named.find(({ metric }) => metric === entry.metric) === entry);
    const dimensions = [...new Set(found.flatMap((entry) => ('dimension' in entry ? entry.dimension : [])))];
    const segments = [...new Set(found.flatMap((entry) => ('segment' in entry ? entry.segment : [])))];
    if (dimensions.length > 0 && (expectsAxis || candidates.length === 0))
      return { length, found: { kind: 'axis', dimensions } };
    return { length, found: candidates.length > 0 ? { kind: 'metric', candidates } : { kind: 'segment', segments } };
  }
}

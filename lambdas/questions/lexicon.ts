// The phrases by which a question can name each member of a vocabulary.
import { type Candidate, CLOSENESS, type Meaning } from './pieces.ts';
import type { DimensionTerm, MetricTerm, Term, Vocabulary } from './vocabulary.ts';
import { type Found, Phrasebook, type Word, wordsOf } from './words.ts';

type Entry = Candidate | { readonly dimension: DimensionTerm } | { readonly segment: Term };

const nameWords = (name: string): Word[] => wordsOf(name.replace(/(?<=[a-z])(?=[A-Z])/g, ' '));
const homesOf = ({ home, homeTitle }: Term): Word[][] => [nameWords(home), ...(homeTitle ? [wordsOf(homeTitle)] : [])];

function phrasesOf(term: Term): Word[][] {
  const bare = nameWords(term.bare);
  return [bare, ...homesOf(term).map((home) => [...home, ...bare]), ...term.aliases.map(wordsOf)];
}

function metricPhrases(metric: MetricTerm): [Word[], number][] {
  // These say how it is added up and not what, so `revenue.total` is wholly named by "revenue".
  const hollow = ['total', 'sum', ...(metric.counts ? ['count', 'number', 'num', 'of'] : [])];
  const bare = nameWords(metric.bare);
  const core = bare.filter(({ stem }) => !hollow.includes(stem));
  const homes = homesOf(metric);
  const whole = homes.flatMap((home) => [bare, core].map((rest) => [...home, ...rest]));
  const own = [...(core.length > 0 ? [bare, core] : []), ...metric.aliases.map(wordsOf)];
  const loose = [...homes, ...(metric.isBalance && metric.isMoney ? [wordsOf('balance')] : [])];
  const at =
    (closeness: number) =>
    (words: Word[]): [Word[], number] => [words, closeness];
  return [...whole.map(at(CLOSENESS.whole)), ...own.map(at(CLOSENESS.member)), ...loose.map(at(CLOSENESS.cube))];
}

export class Lexicon {
  readonly #book = new Phrasebook<Entry>('stem');

  constructor({ metrics, dimensions, segments }: Vocabulary) {
    for (const metric of metrics)
      for (const [words, closeness] of metricPhrases(metric)) this.#book.add(words, { metric, closeness });
    for (const dimension of dimensions) {
      const ofItsCube = dimension.bare === 'name' ? homesOf(dimension) : [];
      for (const words of [...phrasesOf(dimension), ...ofItsCube]) this.#book.add(words, { dimension });
    }
    for (const segment of segments) for (const words of phrasesOf(segment)) this.#book.add(words, { segment });
  }

  learn(words: readonly Word[], metric: MetricTerm): void {
    this.#book.add(words, { metric, closeness: CLOSENESS.member });
  }

  /** A phrase that names both a dimension and a metric is the one that `expectsAxis` says. */
  nameAt(words: readonly Word[], at: number, expectsAxis: boolean): Found<Meaning> | undefined {
    const { length, found } = this.#book.longestAt(words, at) ?? {};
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

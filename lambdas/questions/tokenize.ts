// From a question's words to its pieces: at each position, the longest phrase that means something.
import type { Day } from '../compiler/time/calendar.ts';
import { matchKeyword, matchNumber } from './keywords.ts';
import type { Lexicon } from './lexicon.ts';
import { matchParaphrase } from './paraphrases.ts';
import { matchTime } from './times.ts';
import { filterByKind, namesCountedThings, type Token, type TokenMeaning } from './tokens.ts';
import type { ValueIndex } from './value-index.ts';
import { type PhraseMatch, splitWords, type Word } from './words.ts';

export interface TokenizerContext {
  readonly lexicon: Lexicon;
  readonly values: ValueIndex;
  /** Whether a word that is both a name and a value, such as a department called Sales, is the value. */
  readonly valuesFirst: boolean;
  readonly today: Day;
  readonly currencySign: string;
}

function readNameOrValue(
  phrase: readonly Word[],
  expectsAxis: boolean,
  books: TokenizerContext,
): PhraseMatch<TokenMeaning> | undefined {
  const name = books.lexicon.matchName(phrase, 0, expectsAxis);
  return name?.length === phrase.length ? name : books.values.matchWhole(phrase, 0);
}

function readToken(words: readonly Word[], at: number, before: readonly Token[], books: TokenizerContext): Token {
  const [last, earlier] = [before.at(-1), before.at(-2)];
  const expectsAxis = ['by', 'which', 'top'].includes((last?.kind === 'number' ? earlier : last)?.kind ?? '');
  const name = books.lexicon.matchName(words, at, expectsAxis);
  const value = books.values.matchWhole(words, at);
  const paraphrase = matchParaphrase(words, at, (phrase) => readNameOrValue(phrase, expectsAxis, books));
  const english = matchKeyword(words, at);
  const [when, number] = [matchTime(words, at, books.today), matchNumber(words, at, books.currencySign)];
  // "Above 2000" is an amount. "Over 2024" may be either, so it is neither.
  const isCompared = last?.kind === 'compare' && number !== undefined && when?.length === 1;
  if (isCompared && last.words[0]?.plain === 'over') return { kind: 'unknown', words: words.slice(at, at + 1) };
  const readings = [
    books.valuesFirst ? value : undefined,
    name,
    isCompared ? undefined : when,
    english,
    number,
    value,
    paraphrase,
  ];
  const best = readings.reduce((most, each) => ((each?.length ?? 0) > (most?.length ?? 0) ? each : most));
  const found: TokenMeaning = best?.found ?? { kind: 'unknown' };
  const own = words.slice(at, at + (best?.length ?? 1));
  // A dimension may be called "year", and the word still be a grain for the metrics that cannot take it.
  if (found.kind === 'axis' && english?.found.kind === 'axis' && english.length === own.length)
    return { ...found, grain: english.found.grain, words: own };
  return { ...found, words: own };
}

/** "Outstanding receivables" and "revenue in the sales overview" each name one metric twice over. */
function joinNames(pieces: readonly Token[]): Token[] {
  const joined: Token[] = [];
  for (const piece of pieces) {
    const from = joined.length - (joined.at(-1)?.kind === 'in' ? 2 : 1);
    const first = joined[from];
    const candidates =
      first?.kind === 'metric' && piece.kind === 'metric'
        ? first.candidates.flatMap(({ metric, closeness }) => {
            const twin = piece.candidates.find((other) => other.metric === metric);
            return twin ? { metric, closeness: Math.min(closeness, twin.closeness) } : [];
          })
        : [];
    if (candidates.length === 0) joined.push(piece);
    else
      joined.push({ kind: 'metric', candidates, words: [...joined.splice(from), piece].flatMap(({ words }) => words) });
  }
  return joined;
}

/** Settles the pieces whose meaning rests on their neighbours. */
function disambiguate(
  piece: Token,
  before: Token | undefined,
  after: Token | undefined,
  { values }: TokenizerContext,
): Token {
  const { words } = piece;
  const [word] = words;
  if (!word) return piece;
  if (word.plain === 'over' && after?.kind === 'when') return { kind: 'in', words };
  // "How does revenue differ between regions?"
  if (piece.kind === 'between' && after?.kind === 'axis') return { kind: 'by', words };
  // "Through March" may be all of March, or all up to its end.
  if (/^(to|through)$/.test(word.plain) && after?.kind === 'when') return { kind: 'unknown', words };
  // Only where a value is expected: "small orders" are not those of Small business.
  if (piece.kind === 'unknown' && words.length === 1 && ['in', 'not', 'and', 'more'].includes(before?.kind ?? '')) {
    const short = after?.kind === 'metric' || after?.kind === 'unknown' ? undefined : values.matchAbbreviation(word);
    return short ? { ...short, words } : piece;
  }
  // "The largest order" is about one row, and not about how many there are.
  const isOfSize = (piece.kind === 'most' || piece.kind === 'top') && !/^(most|least|fewest)$/.test(word.plain);
  return isOfSize && namesCountedThings(after) ? { kind: 'unknown', words } : piece;
}

/** Revenue that we got is revenue. Staff, cash or customers that we got are a change, which no query gives. */
function dropGainVerbs(pieces: readonly Token[]): Token[] {
  const [first] = filterByKind(pieces, 'metric');
  const isFlow = first?.candidates.some(({ metric }) => !metric.isBalance && !metric.isDistinct);
  return pieces.flatMap((piece): Token[] => {
    if (piece.kind !== 'gained') return [piece];
    return isFlow ? [] : [{ kind: 'unknown', words: piece.words }];
  });
}

/**
 * For a question that names no metric but a value such as the account "Cost of goods", the same pieces with the metric
 * that a word of the value names. That metric must be of the value's own cube.
 */
export function addImpliedMetric(pieces: readonly Token[], { lexicon }: TokenizerContext): Token[] | undefined {
  const [piece, another] = filterByKind(pieces, 'value');
  const [known] = piece?.values ?? [];
  if (!piece || !known || another || filterByKind(pieces, 'metric', 'not').length > 0) return undefined;
  const words = splitWords(known.value);
  const candidates = words
    .flatMap((_, at) => {
      const name = lexicon.matchName(words, at, false)?.found;
      return name?.kind === 'metric' ? name.candidates : [];
    })
    .filter(({ metric }) => piece.values.some(({ dimension }) => dimension.home === metric.home));
  if (candidates.length === 0) return undefined;
  return pieces.toSpliced(pieces.indexOf(piece) + 1, 0, { kind: 'metric', candidates, words: piece.words });
}

export function tokenize(words: readonly Word[], books: TokenizerContext): Token[] {
  const pieces: Token[] = [];
  for (let at = 0; at < words.length; ) {
    const piece = readToken(words, at, pieces, books);
    at += piece.words.length;
    // Fillers alone after "for" may be a value, as in "for A", so they stay to be asked about.
    const dangles = at === words.length && ['in', 'not'].includes(pieces.at(-1)?.kind ?? '');
    if (piece.kind !== 'filler') pieces.push(piece);
    else if (dangles) pieces.push({ kind: 'unknown', words: piece.words });
  }
  return joinNames(dropGainVerbs(pieces)).map((piece, at, all) => disambiguate(piece, all[at - 1], all[at + 1], books));
}

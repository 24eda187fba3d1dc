// Turns a question's words into tokens. At each position, the longest phrase that has a meaning becomes a token.
import type { Day } from '../compiler/time/calendar.ts';
import { matchKeyword, matchNumber } from './keywords.ts';
import type { Lexicon } from './lexicon.ts';
import { matchParaphrase } from './paraphrases.ts';
import { matchTime } from './times.ts';
import type { MetricCandidate } from './tokens.ts';
import { filterByKind, namesCountedThings, type Token, type TokenMeaning } from './tokens.ts';
import type { ValueIndex } from './value-index.ts';
import { type PhraseMatch, splitWords, type Word } from './words.ts';

export interface TokenizerContext {
  readonly lexicon: Lexicon;
  readonly values: ValueIndex;
  /** Whether a word that is both a name and a value, such as a department called Sales, is read as the value. */
  readonly valuesFirst: boolean;
  readonly today: Day;
  readonly currencySign: string;
}

function readNameOrValue(
  phrase: readonly Word[],
  expectsGrouping: boolean,
  context: TokenizerContext,
): PhraseMatch<TokenMeaning> | undefined {
  const name = context.lexicon.matchName(phrase, 0, expectsGrouping);
  return name?.length === phrase.length ? name : context.values.matchWhole(phrase, 0);
}

function readToken(
  words: readonly Word[],
  position: number,
  before: readonly Token[],
  context: TokenizerContext,
): Token {
  const last = before.at(-1);
  const beforeLast = before.at(-2);
  const expectsGrouping = ['by', 'which', 'top'].includes((last?.kind === 'number' ? beforeLast : last)?.kind ?? '');
  const name = context.lexicon.matchName(words, position, expectsGrouping);
  const value = context.values.matchWhole(words, position);
  const paraphrase = matchParaphrase(words, position, (phrase) => readNameOrValue(phrase, expectsGrouping, context));
  const keyword = matchKeyword(words, position);
  const when = matchTime(words, position, context.today);
  const number = matchNumber(words, position, context.currencySign);
  // "Above 2000" is an amount. "Over 2024" may be an amount or a year, so the number is left unknown.
  const isCompared = last?.kind === 'compare' && number !== undefined && when?.length === 1;
  if (isCompared && last.words[0]?.plain === 'over') {
    return { kind: 'unknown', words: words.slice(position, position + 1) };
  }
  const readings = [
    context.valuesFirst ? value : undefined,
    name,
    isCompared ? undefined : when,
    keyword,
    number,
    value,
    paraphrase,
  ];
  // The longest reading wins, and among equally long ones the first.
  const best = readings.reduce((longest, reading) =>
    (reading?.length ?? 0) > (longest?.length ?? 0) ? reading : longest,
  );
  const found: TokenMeaning = best?.found ?? { kind: 'unknown' };
  const tokenWords = words.slice(position, position + (best?.length ?? 1));
  // If a dimension is called "year", the word still means the grain for the metrics that cannot use that dimension.
  if (found.kind === 'grouping' && keyword?.found.kind === 'grouping' && keyword.length === tokenWords.length) {
    return { ...found, grain: keyword.found.grain, words: tokenWords };
  }
  return { ...found, words: tokenWords };
}

/** Lists the metrics that both tokens could name, each with the closer of its two matches. */
function intersectCandidates(first: Token | undefined, second: Token): MetricCandidate[] {
  if (first?.kind !== 'metric' || second.kind !== 'metric') return [];
  return first.candidates.flatMap(({ metric, closeness }) => {
    const twin = second.candidates.find((candidate) => candidate.metric === metric);
    return twin ? [{ metric, closeness: Math.min(closeness, twin.closeness) }] : [];
  });
}

/** Merges two neighbouring names of one metric, as in "outstanding receivables" and "revenue in the sales overview". */
function joinNames(tokens: readonly Token[]): Token[] {
  const joined: Token[] = [];
  for (const token of tokens) {
    const previousIndex = joined.length - (joined.at(-1)?.kind === 'in' ? 2 : 1);
    const candidates = intersectCandidates(joined[previousIndex], token);
    if (candidates.length === 0) {
      joined.push(token);
    } else {
      const merged = [...joined.splice(previousIndex), token];
      joined.push({ kind: 'metric', candidates, words: merged.flatMap(({ words }) => words) });
    }
  }
  return joined;
}

/** Decides the meaning of a token that depends on its neighbours. */
function disambiguate(
  token: Token,
  before: Token | undefined,
  after: Token | undefined,
  { values }: TokenizerContext,
): Token {
  const { words } = token;
  const [word] = words;
  if (!word) return token;
  if (word.plain === 'over' && after?.kind === 'when') return { kind: 'in', words };
  // "How does revenue differ between regions?"
  if (token.kind === 'between' && after?.kind === 'grouping') return { kind: 'by', words };
  // "Through March" may be all of March, or all up to its end.
  if (/^(to|through)$/.test(word.plain) && after?.kind === 'when') return { kind: 'unknown', words };
  // An abbreviation counts only where a value is expected. "Small orders" does not mean the value "Small business".
  if (token.kind === 'unknown' && words.length === 1 && ['in', 'not', 'and', 'more'].includes(before?.kind ?? '')) {
    const abbreviated =
      after?.kind === 'metric' || after?.kind === 'unknown' ? undefined : values.matchAbbreviation(word);
    return abbreviated ? { ...abbreviated, words } : token;
  }
  // "The largest order" is about one row, and not about how many there are.
  const ranksBySize = (token.kind === 'most' || token.kind === 'top') && !/^(most|least|fewest)$/.test(word.plain);
  return ranksBySize && namesCountedThings(after) ? { kind: 'unknown', words } : token;
}

/**
 * Drops a verb such as "got" if the metric is a flow: revenue that we got is just revenue. Staff, cash or customers
 * that we got are a change in a total, which no query gives, so the verb then becomes unknown.
 */
function dropGainVerbs(tokens: readonly Token[]): Token[] {
  const [first] = filterByKind(tokens, 'metric');
  const isFlow = first?.candidates.some(({ metric }) => !metric.isBalance && !metric.isDistinct);
  return tokens.flatMap((token): Token[] => {
    if (token.kind !== 'gained') return [token];
    return isFlow ? [] : [{ kind: 'unknown', words: token.words }];
  });
}

/**
 * Handles a question that names no metric, but one value such as the account "Cost of goods". It adds a token for the
 * metric that a word of the value names. That metric must be in the same cube as the value.
 */
export function addImpliedMetric(tokens: readonly Token[], { lexicon }: TokenizerContext): Token[] | undefined {
  const [token, secondValue] = filterByKind(tokens, 'value');
  const [value] = token?.values ?? [];
  if (!token || !value || secondValue || filterByKind(tokens, 'metric', 'not').length > 0) return undefined;
  const words = splitWords(value.value);
  const candidates = words
    .flatMap((_, position) => {
      const name = lexicon.matchName(words, position, false)?.found;
      return name?.kind === 'metric' ? name.candidates : [];
    })
    .filter(({ metric }) => token.values.some(({ dimension }) => dimension.home === metric.home));
  if (candidates.length === 0) return undefined;
  return tokens.toSpliced(tokens.indexOf(token) + 1, 0, { kind: 'metric', candidates, words: token.words });
}

export function tokenize(words: readonly Word[], context: TokenizerContext): Token[] {
  const tokens: Token[] = [];
  for (let position = 0; position < words.length; ) {
    const token = readToken(words, position, tokens, context);
    position += token.words.length;
    // A filler at the end, after "for", may be a value, as in "for A". It becomes unknown, so that the caller is asked.
    const mayBeValue = position === words.length && ['in', 'not'].includes(tokens.at(-1)?.kind ?? '');
    if (token.kind !== 'filler') {
      tokens.push(token);
    } else if (mayBeValue) {
      tokens.push({ kind: 'unknown', words: token.words });
    }
  }
  return joinNames(dropGainVerbs(tokens)).map((token, position, all) =>
    disambiguate(token, all[position - 1], all[position + 1], context),
  );
}

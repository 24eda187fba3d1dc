// Parses tokens into a question, and then runs the checks that need the whole question.
import { consumeClause } from './clauses.ts';
import type { ParsedQuestion } from './parsed-question.ts';
import { CLOSENESS, filterByKind, namesCountedThings, type Token } from './tokens.ts';
import type { Word } from './words.ts';

/**
 * A model does not say whether more of a metric is better. So "best" and "worst" are understood only for these words.
 */
const HIGHER_IS_BETTER = ['revenue', 'sale', 'sell', 'profit', 'income', 'turnover', 'booking', 'order', 'margin'];

const isLink = ({ plain }: Word): boolean => ['with', 'to', 'between'].includes(plain);

/**
 * Drops a noun that only carries a value or a segment. In "revenue from enterprise customers", "customers" is not a
 * second metric.
 */
function dropQualifiedNouns(tokens: readonly Token[]): Token[] {
  const isNoun = (token: Token, position: number): boolean => {
    const twoBefore = tokens[position - 2];
    const before = tokens[position - 1];
    if (token.kind !== 'metric' || (tokens[position + 1]?.kind === 'and' && tokens[position + 2]?.kind === 'metric')) {
      return false;
    }
    if (twoBefore?.kind === 'howmany' || (twoBefore?.kind === 'and' && tokens[position - 3]?.kind !== 'value')) {
      return false;
    }
    const qualifiers = before?.kind === 'value' ? before.values.map(({ dimension }) => dimension) : [];
    const members = before?.kind === 'segment' ? before.segments : qualifiers;
    const isThing =
      namesCountedThings(token) || token.candidates.every(({ closeness }) => closeness === CLOSENESS.cube);
    return (
      isThing && token.candidates.some(({ metric }) => members.some(({ name }) => metric.compatibleMembers.has(name)))
    );
  };
  const rest = tokens.filter((token, position) => !isNoun(token, position));
  return filterByKind(rest, 'metric').length > 0 ? rest : [...tokens];
}

/** "How many web orders" becomes "web, how many orders". */
function moveHowManyToMetric(tokens: readonly Token[]): Token[] {
  const position = tokens.findIndex(({ kind }) => kind === 'howmany');
  const count = tokens[position];
  const end = tokens.findIndex(({ kind }, index) => index > position && kind !== 'value' && kind !== 'segment');
  return count && tokens[end]?.kind === 'metric' ? tokens.toSpliced(end, 0, count).toSpliced(position, 1) : [...tokens];
}

/** "Which 3 countries sold most" becomes "which countries sold 3 most". */
function moveLimitToRanking(tokens: readonly Token[]): Token[] {
  const position = tokens.findIndex(({ kind }, index) => kind === 'number' && tokens[index - 1]?.kind === 'which');
  const size = tokens[position];
  const end = tokens.findIndex(({ kind }) => kind === 'most');
  return size && end > position + 1 ? tokens.toSpliced(end, 0, size).toSpliced(position, 1) : [...tokens];
}

/** Marks an ambiguous order as unplaced. A singular subject, as in "the top region", gets a limit of 1. */
function checkOrder(parsed: ParsedQuestion): void {
  const { order, subject, groupings, metrics, thresholds } = parsed;
  if (!order) return;
  const [word] = filterByKind(order.tokens, 'top', 'most');
  const ranked = parsed.orderedBy ?? metrics[0] ?? thresholds[0]?.metric;
  const saysBestOrWorst = /^(best|worst)$/.test(word?.words[0]?.plain ?? '');
  const isUnclear =
    (!parsed.orderedBy && metrics.length > 1) ||
    // One query cannot give the top few within each group, and "the highest revenue by region" may mean a maximum.
    (word && (groupings.length > 1 || (!subject && order.limit === undefined))) ||
    (saysBestOrWorst && !ranked?.words.some(({ stem }) => HIGHER_IS_BETTER.includes(stem)));
  if (isUnclear) {
    parsed.unplaced.push(...order.tokens);
    parsed.order = undefined;
  } else if (word && word.words[0]?.plain !== 'rank' && subject?.words.every(({ plain, stem }) => plain === stem)) {
    parsed.order = { ...order, limit: order.limit ?? 1 };
  }
}

/** In "compare revenue with Europe" or "compare 2023 to 2024", one side is a baseline, and not a group or a filter. */
function namesBaseline(token: Token): boolean {
  if (token.kind === 'when') return token.time.period?.includes('..') === true && token.words.some(isLink);
  return token.words.some(isLink) && ['in', 'with', 'unknown'].includes(token.kind);
}

/** "How does revenue compare between Europe and Asia" becomes "revenue, Europe and Asia". */
function dropContrastWords(tokens: readonly Token[]): Token[] {
  if (filterByKind(tokens, 'contrast').length === 0) return [...tokens];
  const leadsValues = ({ kind }: Token, position: number): boolean =>
    kind === 'between' && tokens[position + 1]?.kind === 'value';
  return tokens.filter((token, position) => token.kind !== 'contrast' && !leadsValues(token, position));
}

/** A word such as "compare" is accepted if the question has things to set side by side. Otherwise it is unplaced. */
function checkContrast(parsed: ParsedQuestion, tokens: readonly Token[]): void {
  const { contrast, groupings, valueFilters, metrics, order, thresholds } = parsed;
  if (!contrast) return;
  const hasSeveralValues = valueFilters.some(({ values, negated }) => values.length > 1 && !negated);
  const comparesMetrics = metrics.length > 1 && contrast.words[0]?.plain.startsWith('compar');
  const hasSides = groupings.length > 0 || hasSeveralValues || comparesMetrics;
  // A row for each value would change what is ranked or bounded.
  const isRanked = hasSeveralValues && (order?.limit !== undefined || thresholds.length > 0);
  if (!hasSides || isRanked || tokens.some(namesBaseline)) parsed.unplaced.push(contrast);
}

export function parseQuestion(questionTokens: readonly Token[]): ParsedQuestion {
  const parsed: ParsedQuestion = {
    metrics: [],
    counted: [],
    groupings: [],
    valueFilters: [],
    segments: [],
    thresholds: [],
    continues: questionTokens[0]?.kind === 'and',
    contrast: filterByKind(questionTokens, 'contrast')[0],
    unplaced: filterByKind(questionTokens, 'versus'),
  };
  // "Versus" stays unplaced, but is parsed as "and" so that the choice that is offered has both sides.
  const withoutVersus = dropContrastWords(questionTokens).map(
    (token): Token => (token.kind === 'versus' ? { kind: 'and', words: token.words } : token),
  );
  const tokens = moveLimitToRanking(moveHowManyToMetric(dropQualifiedNouns(withoutVersus)));
  for (let position = 0; position < tokens.length; ) {
    const consumed = consumeClause(parsed, tokens.slice(position));
    // An unplaced negation takes the next token with it. Otherwise the choice that is offered would say the opposite.
    const skipped = tokens[position]?.kind === 'not' ? 2 + Number(tokens[position + 1]?.kind === 'in') : 1;
    if (consumed === 0) parsed.unplaced.push(...tokens.slice(position, position + skipped));
    position += consumed || skipped;
  }
  const { subject, order, thresholds } = parsed;
  const isAsked = subject && tokens[tokens.indexOf(subject) - 1]?.kind === 'which';
  // "Compare regions on revenue" has its groups as a plural subject.
  const isCompared = parsed.contrast && subject?.words.some(({ plain, stem }) => plain !== stem);
  // "Product revenue" and "revenue for the year" do not ask for groups.
  if (subject && !isAsked && !isCompared && !order && thresholds.length === 0) parsed.unplaced.push(subject);
  // In "countries with revenue over 1m, by month", the threshold may apply to each country or to each of its months.
  if (subject && parsed.groupings.length > 1) parsed.unplaced.push(...thresholds.flatMap(({ tokens }) => tokens));
  checkOrder(parsed);
  checkContrast(parsed, tokens);
  return parsed;
}

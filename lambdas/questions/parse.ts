// From pieces to a sketch, and the checks that need the whole of it.
import { consumeClause } from './clauses.ts';
import type { ParsedQuestion } from './parsed-question.ts';
import { CLOSENESS, filterByKind, namesCountedThings, type Token } from './tokens.ts';
import type { Word } from './words.ts';

/** A catalog does not say whether more is better, so "best" and "worst" are read only of these. */
const GAINS = ['revenue', 'sale', 'sell', 'profit', 'income', 'turnover', 'booking', 'order', 'margin'];

const isLink = ({ plain }: Word): boolean => ['with', 'to', 'between'].includes(plain);

/** In "revenue from enterprise customers" the last word is no second metric. */
function dropQualifiedNouns(pieces: readonly Token[]): Token[] {
  const isNoun = (piece: Token, at: number): boolean => {
    const [lead, before] = [pieces[at - 2], pieces[at - 1]];
    if (piece.kind !== 'metric' || (pieces[at + 1]?.kind === 'and' && pieces[at + 2]?.kind === 'metric')) return false;
    if (lead?.kind === 'howmany' || (lead?.kind === 'and' && pieces[at - 3]?.kind !== 'value')) return false;
    const qualifiers = before?.kind === 'value' ? before.values.map(({ dimension }) => dimension) : [];
    const terms = before?.kind === 'segment' ? before.segments : qualifiers;
    const isThing =
      namesCountedThings(piece) || piece.candidates.every(({ closeness }) => closeness === CLOSENESS.cube);
    return (
      isThing && piece.candidates.some(({ metric }) => terms.some(({ name }) => metric.compatibleMembers.has(name)))
    );
  };
  const rest = pieces.filter((piece, at) => !isNoun(piece, at));
  return filterByKind(rest, 'metric').length > 0 ? rest : [...pieces];
}

/** "How many web orders" becomes "web, how many orders". */
function moveHowManyToMetric(pieces: readonly Token[]): Token[] {
  const at = pieces.findIndex(({ kind }) => kind === 'howmany');
  const count = pieces[at];
  const end = pieces.findIndex(({ kind }, index) => index > at && kind !== 'value' && kind !== 'segment');
  return count && pieces[end]?.kind === 'metric' ? pieces.toSpliced(end, 0, count).toSpliced(at, 1) : [...pieces];
}

/** "Which 3 countries sold most" becomes "which countries sold 3 most". */
function moveLimitToRanking(pieces: readonly Token[]): Token[] {
  const at = pieces.findIndex(({ kind }, index) => kind === 'number' && pieces[index - 1]?.kind === 'which');
  const [size, end] = [pieces[at], pieces.findIndex(({ kind }) => kind === 'most')];
  return size && end > at + 1 ? pieces.toSpliced(end, 0, size).toSpliced(at, 1) : [...pieces];
}

function checkOrder(sketch: ParsedQuestion): void {
  const { order, subject, groupings: axes, metrics, thresholds: comparisons } = sketch;
  if (!order) return;
  const [word] = filterByKind(order.pieces, 'top', 'most');
  const ranked = sketch.orderedBy ?? metrics[0] ?? comparisons[0]?.metric;
  const isJudged = /^(best|worst)$/.test(word?.words[0]?.plain ?? '');
  const isUnclear =
    (!sketch.orderedBy && metrics.length > 1) ||
    // The top few within each group is not one query, and "the highest revenue by region" may be a maximum.
    (word && (axes.length > 1 || (!subject && order.limit === undefined))) ||
    (isJudged && !ranked?.words.some(({ stem }) => GAINS.includes(stem)));
  if (isUnclear) {
    sketch.unplaced.push(...order.pieces);
    sketch.order = undefined;
  } else if (word && word.words[0]?.plain !== 'rank' && subject?.words.every(({ plain, stem }) => plain === stem)) {
    sketch.order = { ...order, limit: order.limit ?? 1 };
  }
}

/** In "compare revenue with Europe" or "compare 2023 to 2024", one side is a baseline, and not a group or a filter. */
function namesBaseline(piece: Token): boolean {
  if (piece.kind === 'when') return piece.when.period?.includes('..') === true && piece.words.some(isLink);
  return piece.words.some(isLink) && ['in', 'with', 'unknown'].includes(piece.kind);
}

/** "How does revenue compare between Europe and Asia" becomes "revenue, Europe and Asia". */
function dropContrastWords(pieces: readonly Token[]): Token[] {
  if (filterByKind(pieces, 'contrast').length === 0) return [...pieces];
  const leadsValues = ({ kind }: Token, at: number): boolean => kind === 'between' && pieces[at + 1]?.kind === 'value';
  return pieces.filter((piece, at) => piece.kind !== 'contrast' && !leadsValues(piece, at));
}

/** "Compare" adds nothing to a question that has things to set side by side. In any other it is asked about. */
function checkContrast(sketch: ParsedQuestion, pieces: readonly Token[]): void {
  const { contrast, groupings: axes, valueFilters: restrictions, metrics, order, thresholds: comparisons } = sketch;
  if (!contrast) return;
  const hasSeveralValues = restrictions.some(({ values, negated }) => values.length > 1 && !negated);
  const comparesMetrics = metrics.length > 1 && contrast.words[0]?.plain.startsWith('compar');
  const hasSides = axes.length > 0 || hasSeveralValues || comparesMetrics;
  // A row for each value would change what is ranked or bounded.
  const isRanked = hasSeveralValues && (order?.limit !== undefined || comparisons.length > 0);
  if (!hasSides || isRanked || pieces.some(namesBaseline)) sketch.unplaced.push(contrast);
}

export function parseQuestion(scanned: readonly Token[]): ParsedQuestion {
  const sketch: ParsedQuestion = {
    ...{ metrics: [], counted: [], groupings: [], valueFilters: [], segments: [], thresholds: [] },
    continues: scanned[0]?.kind === 'and',
    contrast: filterByKind(scanned, 'contrast')[0],
    unplaced: filterByKind(scanned, 'versus'),
  };
  // "Versus" is asked about, and read as "and" so that the choice on offer has both sides.
  const joined = dropContrastWords(scanned).map(
    (it): Token => (it.kind === 'versus' ? { kind: 'and', words: it.words } : it),
  );
  const pieces = moveLimitToRanking(moveHowManyToMetric(dropQualifiedNouns(joined)));
  for (let at = 0; at < pieces.length; ) {
    const taken = consumeClause(sketch, pieces.slice(at));
    // A negation takes the next piece with it, or the choice on offer would say the opposite.
    const skipped = pieces[at]?.kind === 'not' ? 2 + Number(pieces[at + 1]?.kind === 'in') : 1;
    if (taken === 0) sketch.unplaced.push(...pieces.slice(at, at + skipped));
    at += taken || skipped;
  }
  const { subject, order, thresholds: comparisons } = sketch;
  const isAsked = subject && pieces[pieces.indexOf(subject) - 1]?.kind === 'which';
  // "Compare regions on revenue" has its groups as a plural subject.
  const isCompared = sketch.contrast && subject?.words.some(({ plain, stem }) => plain !== stem);
  // "Product revenue" and "revenue for the year" do not ask for groups.
  if (subject && !isAsked && !isCompared && !order && comparisons.length === 0) sketch.unplaced.push(subject);
  // "Countries with revenue over 1m, by month" may bound each country or each of its months.
  if (subject && sketch.groupings.length > 1) sketch.unplaced.push(...comparisons.flatMap((it) => it.pieces));
  checkOrder(sketch);
  checkContrast(sketch, pieces);
  return sketch;
}

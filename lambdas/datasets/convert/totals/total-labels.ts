// Words for "total". A word is only ever supporting evidence: a total with no label is found by its arithmetic, and a
// customer may be called Total Wine.
const WORDS = [
  'sub-?totals?|totals?|sums?|overall',
  '(?:gesamt|zwischen|end)(?:summe|ergebnis|betrag)|summe|ergebnis|(?:ins)?gesamt',
  'sous-total|totaux|somme|(?:sub)?totale|somma|suma|soma',
  '(?:eind|sub)?totaal|totalt|i alt|(?:del|total)?summa|yhteensä|kaikki yhteensä',
  'razem|ogółem|celkem|součet|spolu|összesen|végösszeg|ukupno|toplam|jumlah',
  'итого?|всего|разом|всього|общо|σύνολο|المجموع|الإجمالي',
].join('|');
/** These words are not set apart by spaces. */
const EAST_ASIAN_WORDS = '[合総總总小][計计]|集計|汇总|합계|총계|소계';
/** These words qualify a word for "total", but do not mean "total" by themselves. */
const QUALIFIERS =
  /(?<!\p{L})(?:grand|sub|for|général|general|geral|generale|complessivo|genel|ara|общий|końcowa)(?!\p{L})/giu;

const TOTAL = new RegExp(String.raw`(?<!\p{L})(?:${WORDS})(?!\p{L})|${EAST_ASIAN_WORDS}`, 'giu');
const PUNCTUATION_AT_ENDS = /^[\s:*=()[\]–—-]+|[\s:.*=()[\]–—-]+$/g;
const MAX_LABEL_CHARACTERS = 120;

/**
 * Unlike `Somme` or `Soma`, these words mean nothing else, so a last row with one is a total whatever its numbers are.
 */
export function isPlainTotal(cell: string): boolean {
  return /^(?:(?:grand )?totals?|sum|summe|gesamt|totaal|totale|totalt):?$/i.test(cell);
}

export const trimLabel = (text: string): string => text.replace(PUNCTUATION_AT_ENDS, '');

/**
 * Returns what a cell says besides "total": `East` for `East Total`, and an empty string for `Grand total:`. Returns
 * undefined if the cell has no word for "total".
 */
export function stripTotalWords(cell: string): string | undefined {
  if (cell.length > MAX_LABEL_CHARACTERS || cell.search(TOTAL) < 0) return undefined;
  return trimLabel(cell.replace(TOTAL, '').replace(QUALIFIERS, ''));
}

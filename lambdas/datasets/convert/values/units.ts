// Recognizes the unit beside a number: a currency's sign, code or abbreviation, or the percent sign.
import { findCurrencySign } from './numbers.ts';

export const PERCENT = '%';

const ISO_CODES: ReadonlySet<string> = new Set(Intl.supportedValuesOf('currency'));

/** The currency codes that have no other meaning before a number. `TOP 10` and `PHP 8.2`, for example, do have one. */
const UNMISTAKABLE_CODES = new Set(
  'USD EUR GBP JPY CHF CNY AUD NZD HKD SGD SEK NOK DKK PLN CZK HUF INR KRW'.split(' '),
);

/**
 * Currency abbreviations, in lower case and without a final dot, and the ISO codes that each may stand for. amounts.ts
 * finds only units of up to three letters.
 */
const ABBREVIATIONS: ReadonlyMap<string, readonly string[]> = new Map(
  Object.entries({
    kr: ['SEK', 'NOK', 'DKK', 'ISK'],
    zł: ['PLN'],
    kč: ['CZK'],
    ft: ['HUF'],
    lei: ['RON'],
    fr: ['CHF'],
    sfr: ['CHF'],
    rs: ['INR', 'PKR', 'LKR', 'NPR'],
    rp: ['IDR'],
    rm: ['MYR'],
    tl: ['TRY'],
    руб: ['RUB'],
    грн: ['UAH'],
    лв: ['BGN'],
    円: ['JPY'],
    元: ['CNY', 'TWD'],
    원: ['KRW'],
  }),
);

const normalizeAbbreviation = (letters: string): string => letters.toLowerCase().replace(/\.$/, '');

export function isCurrencyInLetters(letters: string): boolean {
  return ISO_CODES.has(letters) || ABBREVIATIONS.has(normalizeAbbreviation(letters));
}

/** Whether a number with this unit is surely a quantity. `10 ft` may be a length, and `RM 101` a room. */
export function isUnmistakableUnit(unit: string): boolean {
  return unit === PERCENT || findCurrencySign(unit) !== undefined || UNMISTAKABLE_CODES.has(unit);
}

function formatSign(currency: string, currencyDisplay: 'symbol' | 'narrowSymbol'): string {
  const parts = new Intl.NumberFormat('en', { style: 'currency', currency, currencyDisplay }).formatToParts(1);
  return parts.find(({ type }) => type === 'currency')?.value ?? currency;
}

function listSpellings(unit: string): string[] {
  const codes = ISO_CODES.has(unit) ? [unit] : (ABBREVIATIONS.get(normalizeAbbreviation(unit)) ?? []);
  const signs = codes.flatMap((code) => [formatSign(code, 'symbol'), formatSign(code, 'narrowSymbol')]);
  return [unit.normalize('NFKC'), ...codes, ...signs, ...(unit === 'USD' ? ['US$'] : [])];
}

/** Whether two units may be the same. `$` may be `USD`, and it may be `CAD`, but `USD` is not `CAD`. */
export function mayBeSameUnit(first: string, second: string): boolean {
  const canBeWrittenAs = (unit: string, spelling: string): boolean =>
    listSpellings(unit).includes(spelling.normalize('NFKC'));
  return (
    first === second ||
    canBeWrittenAs(first, second) ||
    canBeWrittenAs(second, first) ||
    normalizeAbbreviation(first) === normalizeAbbreviation(second)
  );
}

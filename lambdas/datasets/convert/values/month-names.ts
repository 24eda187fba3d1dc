import { MONTHS } from '../../../base/calendar.ts';

/** Croatian is left out, because its `listopad` is October, while in Polish and Czech that word is November. */
const LOCALES = 'de de-AT fr es it pt nl sv da nb fi pl cs sk hu ro tr ru uk bg el ca id'.split(' ');

/** Abbreviations that spreadsheets write and Intl does not. */
const OTHER_NAMES = { mrz: 3, mar: 3, maerz: 3, set: 9 };

const SHORTEST_NAME = 3;

const normalizeName = (name: string): string =>
  name
    .normalize('NFD')
    .replace(/[\p{M}.]/gu, '')
    .toLowerCase();

/** A month's name may change when a day stands beside it, as in Polish and Russian, so both forms are listed. */
function* listNames(locale: string): Generator<[name: string, month: number]> {
  for (const length of ['long', 'short'] as const) {
    const alone = new Intl.DateTimeFormat(locale, { month: length, timeZone: 'UTC' });
    const withDay = new Intl.DateTimeFormat(locale, { day: 'numeric', month: length, timeZone: 'UTC' });
    for (let month = 1; month <= MONTHS.length; month++) {
      const day = Date.UTC(2024, month - 1, 15);
      for (const format of [alone, withDay]) {
        const name = format.formatToParts(day).find(({ type }) => type === 'month')?.value ?? '';
        yield [normalizeName(name.split(/[ ’]/).at(-1) ?? ''), month];
      }
    }
  }
}

/** Indexes every month name, and every prefix of one. A prefix that fits several months maps to 0. */
function buildIndex(): ReadonlyMap<string, number> {
  const names = ['en', ...LOCALES].flatMap((locale) => [...listNames(locale)]);
  const prefixes = new Map<string, number>();
  for (const [name, month] of names) {
    for (let length = SHORTEST_NAME; length <= name.length; length++) {
      const prefix = name.slice(0, length);
      prefixes.set(prefix, (prefixes.get(prefix) ?? month) === month ? month : 0);
    }
  }
  // Where two languages share a whole name, the one that is listed first wins.
  return new Map([...prefixes, ...names.toReversed(), ...Object.entries(OTHER_NAMES)]);
}

let monthsByName: ReadonlyMap<string, number> | undefined;

/** Returns the month, from 1 to 12, that a word names in a common language, such as `Mrz`, `févr.` or `марта`. */
export function findMonth(word: string): number | undefined {
  monthsByName ??= buildIndex();
  return monthsByName.get(normalizeName(word)) || undefined;
}

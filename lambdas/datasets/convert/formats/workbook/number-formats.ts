// A workbook stores dates, times and codes as plain numbers. Only the cell's number format tells them apart.
import type { WorkbookArchive } from './archive.ts';
import { readXml } from './xml.ts';

export type NumberFormat =
  | { readonly kind: 'number'; readonly unit?: string | undefined }
  | { readonly kind: 'date' | 'datetime' | 'time' | 'duration' }
  /** A format such as `00000`, which keeps the leading zeros of a postcode. */
  | { readonly kind: 'code'; readonly digits: number };

export const PLAIN_NUMBER: NumberFormat = { kind: 'number' };

/** These limits are Excel's own, with room to spare. */
const MAX_CODE_CHARACTERS = 1000;
const MAX_CUSTOM_FORMATS = 100_000;

/** The formats that a workbook names by id alone. The ids from 27 on, except 45 to 47, are East Asian or Thai. */
const BUILT_IN_FORMATS: readonly (readonly [firstId: number, lastId: number, format: NumberFormat])[] = [
  [14, 17, { kind: 'date' }],
  [18, 21, { kind: 'time' }],
  [22, 22, { kind: 'datetime' }],
  [27, 31, { kind: 'date' }],
  [32, 35, { kind: 'time' }],
  [36, 36, { kind: 'date' }],
  [45, 45, { kind: 'time' }],
  [46, 46, { kind: 'duration' }],
  [47, 47, { kind: 'time' }],
  [50, 58, { kind: 'date' }],
  [71, 74, { kind: 'date' }],
  [75, 76, { kind: 'time' }],
  [77, 77, { kind: 'datetime' }],
  [78, 80, { kind: 'time' }],
  [81, 81, { kind: 'date' }],
];

/** Quoted text, an escaped character, and the characters that pad or fill a cell. */
const LITERALS = /"[^"]*"|[\\_*]./g;

/** A bracket, quoted text, an escaped or padding character, a word for a format, an exponent, or any one character. */
const TOKENS = /\[[^\]]*\]|"[^"]*"|[\\_*].|general|e[+-]|./giu;

function showToken(token: string): string {
  // `[$€-407]` shows a euro sign. `[$-407]` only names a locale, and other brackets hold a colour or a condition.
  if (token.startsWith('[')) return /^\[\$([^\]-]*)/.exec(token)?.[1] ?? '';
  return /^(?:[_*].|general|e[+-]|[\d%])$/iu.test(token) ? '' : token;
}

/** Returns the signs and words that a format shows beside a positive number, such as `€`, `CHF` or `Cr`. */
function findUnit(code: string): string | undefined {
  const tokens: string[] = code.slice(0, MAX_CODE_CHARACTERS).match(TOKENS) ?? [];
  const positive = tokens.includes(';') ? tokens.slice(0, tokens.indexOf(';')) : tokens;
  const shown = positive.map(showToken).join('');
  return shown.replace(/[^\p{L}\p{N}\p{Sc}%]/gu, '') || undefined;
}

function classifyFormat(code: string): NumberFormat {
  if (/^0{3,30}$/.test(code)) return { kind: 'code', digits: code.length };
  const withBrackets = code.slice(0, MAX_CODE_CHARACTERS).replace(LITERALS, '').toLowerCase();
  if (/\[(?:h+|m+|s+)\]/.test(withBrackets)) return { kind: 'duration' };
  // Other brackets hold a colour, a condition, a currency or a locale.
  const [symbols = ''] = withBrackets.replace(/\[[^\]]*\]|general|am\/pm|a\/p/g, '').split(';');
  // Next to a digit placeholder, a letter is a unit that was not quoted, as in `0.00 USD`.
  if (/[0#?]/.test(symbols.replace(/s[.,]0+/, 's'))) return { kind: 'number', unit: findUnit(code) };
  const hasClock = /[hs]/.test(symbols);
  const hasDay = hasClock ? /[yd]/.test(symbols) : /[ymd]/.test(symbols);
  if (hasDay) return { kind: hasClock ? 'datetime' : 'date' };
  return hasClock ? { kind: 'time' } : { kind: 'number', unit: findUnit(code) };
}

function findBuiltIn(id: number): NumberFormat {
  return BUILT_IN_FORMATS.find(([firstId, lastId]) => id >= firstId && id <= lastId)?.[2] ?? PLAIN_NUMBER;
}

/** Reads the number format of each style, in the order by which cells refer to styles. */
export async function readNumberFormats(archive: WorkbookArchive, part: string): Promise<NumberFormat[]> {
  const custom = new Map<number, NumberFormat>();
  const formatIds: number[] = [];
  let section = '';
  await readXml(archive, part, {
    open(element, { numFmtId = '0', formatCode = '' }) {
      if (element === 'numFmts' || element === 'cellXfs') section = element;
      if (section === 'cellXfs' && element === 'xf') formatIds.push(Number(numFmtId));
      if (section === 'numFmts' && element === 'numFmt' && custom.size < MAX_CUSTOM_FORMATS) {
        custom.set(Number(numFmtId), classifyFormat(formatCode));
      }
    },
    close(element) {
      if (element === section) section = '';
    },
  });
  return formatIds.map((id) => custom.get(id) ?? findBuiltIn(id));
}

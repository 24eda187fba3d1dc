// Parses numbers into plain form, such as `-1234.50`. They stay strings, so that no digit is lost to floating point.
import type { DecimalMark } from '../options.ts';

const PLAIN = { point: /^-?(?:0|[1-9]\d*)(?:\.\d+)?$/, comma: /^-?(?:0|[1-9]\d*)$/ };
const CURRENCY = /(?:[A-Z]{1,2}(?=\$))?\p{Sc}/u;
const MAX_CHARACTERS = 100;
const MAX_EXPONENT = 330;

/** Digits are grouped in threes, or as in India, in twos above the lowest three. */
const buildUnsignedPattern = (mark: string, separator: string): RegExp =>
  new RegExp(
    String.raw`^(0|[1-9]\d*|[1-9]\d{0,2}([${separator} '’])\d{3}(?:\2\d{3})*|[1-9]\d?(?:${separator}\d\d)+${separator}\d{3}|(?=${mark}\d))` +
      String.raw`(?:${mark}(\d+))?(?:[eE]([+-]?\d{1,3}))?$`,
  );
const UNSIGNED = { point: buildUnsignedPattern('\\.', ','), comma: buildUnsignedPattern(',', '\\.') };

/** Values such as `0171` and `+4930123456` are codes, which would lose their leading characters as numbers. */
export function isNumericCode(text: string): boolean {
  return /^(?:0\d+|\+\d{7,})$/.test(text);
}

export function findCurrencySign(text: string): string | undefined {
  return CURRENCY.exec(text)?.[0];
}

function shiftDigits(whole: string, fraction: string, exponent: number): string {
  const point = whole.length + exponent;
  const digits = '0'.repeat(Math.max(0, -point)) + (whole + fraction).padEnd(point, '0');
  const before = digits.slice(0, Math.max(0, point)).replace(/^0+/, '') || '0';
  const after = digits.slice(Math.max(0, point)).replace(/0+$/, '');
  return after ? `${before}.${after}` : before;
}

/** Multiplies a number in plain form by a power of ten. */
export function shiftDecimalPoint(plain: string, exponent: number): string {
  const sign = plain.startsWith('-') ? '-' : '';
  const [whole = '', fraction = ''] = plain.slice(sign.length).split('.');
  return sign + shiftDigits(whole, fraction, exponent);
}

/** Returns a number in plain form, with every digit that was written, or undefined if `text` is not a number. */
export function parsePlainNumber(text: string, mark: DecimalMark): string | undefined {
  if (text.length > MAX_CHARACTERS) return undefined;
  if (PLAIN[mark].test(text)) return text;
  if (isNumericCode(text)) return undefined;
  // Only wide characters and spaces are normalized, since NFKC would also turn superscripts and fractions into digits.
  const ascii = text
    .replace(/[\u00a0\u2009\u202f\uff01-\uff5e]/g, (character) => character.normalize('NFKC'))
    .replace(/[−–]/, '-');
  const signed = ascii.replace(CURRENCY, '').trim();
  const negative = /^\((.+)\)$|^-(.+)$|^(.+)-$/.exec(signed);
  const unsigned = negative ? (negative[1] ?? negative[2] ?? negative[3] ?? '') : signed.replace(/^\+/, '');
  const match = UNSIGNED[mark].exec(unsigned.trim());
  if (!match) return undefined;
  const [, grouped = '', , fraction = '', exponent] = match;
  const whole = grouped.replace(/\D/g, '') || '0';
  const sign = negative ? '-' : '';
  if (exponent === undefined) return `${sign}${whole}${fraction && `.${fraction}`}`;
  return Math.abs(Number(exponent)) > MAX_EXPONENT ? undefined : sign + shiftDigits(whole, fraction, Number(exponent));
}

/** Counts the digits before the point of a number in plain form. A lone zero does not count. */
export function countWholeDigits(plain: string): number {
  const point = plain.indexOf('.');
  const start = plain.startsWith('-') ? 1 : 0;
  if (plain[start] === '0') return 0;
  const end = point < 0 ? plain.length : point;
  return end - start;
}

/** Counts the digits after the point of a number in plain form, without trailing zeros. */
export function countNeededScale(plain: string): number {
  const point = plain.indexOf('.');
  if (point < 0) return 0;
  let end = plain.length;
  while (plain[end - 1] === '0') end--;
  return end - point - 1;
}

/** Whether a number in plain form is a whole number that fits in 64 bits. */
export function fitsInteger(plain: string): boolean {
  if (countNeededScale(plain) > 0) return false;
  if (plain.length < 19 || countWholeDigits(plain) < 19) return true;
  const value = BigInt(plain.replace(/\..*/, ''));
  return BigInt.asIntN(64, value) === value;
}

// Parses numbers as a spreadsheet formats them: `USD 10.50`, `12.5%`, `$-` and `12,-`. Each of these could also be
// meant as text, so they are kept apart from what `parsePlainNumber` accepts.

import type { DecimalMark } from '../options.ts';
import { findCurrencySign, parsePlainNumber, shiftDecimalPoint } from './numbers.ts';
import { isCurrencyInLetters, PERCENT } from './units.ts';

export interface ParsedAmount {
  /** The number in the plain form that `parsePlainNumber` returns. */
  readonly plain: string;
  readonly unit: string | undefined;
}

const MAX_CHARACTERS = 100;
const PERCENT_SIGN = /\s*[%％٪]\s*/;
const UNIT_BEFORE = /^([-−(]?)(\p{L}{1,3}\.?)(\s*)([-−(]?[\d\p{Sc}].*|[-–—])$/u;
const UNIT_AFTER = /^(.*[\d)\-–—])(\s*)(\p{L}{1,3}\.?)([-)]?)$/u;
/** The accounting format writes zero as a dash, which some programs pad with question marks. */
const ZERO_AS_DASH = /^[-–—]\s*\?*$/;
const CENTS_AS_DASH = { point: /(?<=\d)\.[-–—]{1,2}(?!\d)/, comma: /(?<=\d),[-–—]{1,2}(?!\d)/ };

function splitUnit(text: string): { number: string; unit: string | undefined } {
  if (PERCENT_SIGN.test(text)) return { number: text.replace(PERCENT_SIGN, ''), unit: PERCENT };
  const [, opening, prefix, space, after = ''] = UNIT_BEFORE.exec(text) ?? [];
  // Without a space or a fraction, `USD100` is more likely a product code.
  if (prefix && isCurrencyInLetters(prefix) && (space || /[.,]/.test(after))) {
    return { number: opening + after, unit: prefix };
  }
  const [, before = '', , suffix, closing] = UNIT_AFTER.exec(text) ?? [];
  if (suffix && isCurrencyInLetters(suffix)) return { number: before + closing, unit: suffix };
  const sign = findCurrencySign(text);
  return { number: sign ? text.replace(sign, '').trim() : text, unit: sign };
}

/**
 * Parses the numbers that `parsePlainNumber` does not. `007` is a number only in a column that is known to hold
 * numbers, and elsewhere it is a code.
 */
export function parseAmount(text: string, mark: DecimalMark, isKnownNumber: boolean): ParsedAmount | undefined {
  if (text.length > MAX_CHARACTERS) return undefined;
  const { number, unit } = splitUnit(text);
  if (unit && ZERO_AS_DASH.test(number)) return { plain: '0', unit };
  const digits = number.replace(CENTS_AS_DASH[mark], '');
  const plain = parsePlainNumber(isKnownNumber ? digits.replace(/^(-?)\+?0*(?=\d)/, '$1') : digits, mark);
  const sign = findCurrencySign(digits);
  const hasTwoUnits = sign && (unit === PERCENT || findCurrencySign(unit ?? ''));
  if (plain === undefined || hasTwoUnits) return undefined;
  return { plain: unit === PERCENT ? shiftDecimalPoint(plain, -2) : plain, unit };
}

import { truncateToBytes } from '../../base/text.ts';
import { MAX_COLUMN_NAME_BYTES } from '../limits.ts';

/** Replacements for the Latin letters that Unicode normalization does not decompose. */
const PLAIN_FORMS: Readonly<Record<string, string>> = { ß: 'ss', æ: 'ae', œ: 'oe', ø: 'o', đ: 'd', ł: 'l', ı: 'i' };

/** This is far more than a name can keep. Without a limit, normalizing a huge heading could take minutes. */
const MAX_HEADING_CHARACTERS = 1000;

const SYMBOL_WORDS: Readonly<Record<string, string>> = {
  '%': 'percent',
  '‰': 'permille',
  '#': 'number',
  $: 'dollars',
  '€': 'euros',
  '£': 'pounds',
  '¥': 'yen',
  '₹': 'rupees',
  '+': 'plus',
  '±': 'plus minus',
  '<': 'under',
  '>': 'over',
  '≤': 'at most',
  '≥': 'at least',
  '=': 'equals',
  '&': 'and',
  '@': 'at',
  '*': 'star',
  '°': 'degrees',
  '∆': 'delta',
  '?': 'question',
};

/**
 * Turns `Unit Price ($)` and `unitPrice` into `unit_price`. Latin letters lose their accents; other scripts are kept.
 */
export function snakeCase(heading: string): string {
  const words = heading
    .slice(0, MAX_HEADING_CHARACTERS)
    .normalize('NFKD')
    .replace(/(?<=\p{Script=Latin})\p{M}+/gu, '')
    .replace(/(?<=\p{Ll})(?=\p{Lu})|(?<=[\p{Lu}\p{N}])(?=\p{Lu}\p{Ll}{2})/gu, ' ')
    .toLowerCase()
    .replace(/[ßæœøđłı]/g, (letter) => PLAIN_FORMS[letter] ?? letter)
    .replace(/['’]/g, '')
    .normalize('NFC')
    .match(/[\p{L}\p{M}\p{N}]+/gu);
  return truncateToBytes(words?.join('_') ?? '', MAX_COLUMN_NAME_BYTES).replace(/_$/, '');
}

/** Names a column after its heading, or after its position if the heading gives no name. `position` counts from 0. */
export function toColumnName(heading: string, position: number): string {
  return snakeCase(heading) || `column_${position + 1}`;
}

/**
 * Turns `Margin %` into `Margin percent`. A dash or underscore is spelt only at an end; elsewhere it separates words.
 */
function spellSymbols(heading: string): string {
  return heading
    .slice(0, MAX_HEADING_CHARACTERS)
    .replace(/^[-−]|[-−](?=\)?$)/g, ' minus ')
    .replace(/^_|_$/g, ' underscore ')
    .replace(/[^\p{L}\p{N}]/gu, (symbol) => (SYMBOL_WORDS[symbol] ? ` ${SYMBOL_WORDS[symbol]} ` : symbol));
}

/**
 * Names the columns of one header. Symbols are dropped, unless two headings would then share a name: `Margin %` alone
 * is `margin`, but beside `Margin` it is `margin_percent`. Headings that differ in no symbol still share a name.
 */
export function toDistinctNames(headings: readonly string[], getPosition = (index: number): number => index): string[] {
  const names = headings.map((heading, index) => toColumnName(heading, getPosition(index)));
  return names.map((name, index) => {
    const isShared = names.indexOf(name) !== names.lastIndexOf(name);
    return isShared ? toColumnName(spellSymbols(headings[index] ?? ''), getPosition(index)) : name;
  });
}

import { distance } from 'fastest-levenshtein';

/** Cube accepts camelCase, such as `primaryKey` for `primary_key`, in keys and in fixed values. */
export function snakeCase(word: string): string {
  return word.replace(/(?<=[a-z\d])[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
}

const sortLetters = (word: string): string => [...word].sort().join('');

/** Counts edits. Two swapped letters, or "ies" in place of "y", count as one. */
function countTypos(a: string, b: string): number {
  const edits = distance(a, b);
  const isSwap = edits === 2 && sortLetters(a) === sortLetters(b);
  return isSwap || a.replace(/ies$/, 'y') === b ? Math.min(edits, 1) : edits;
}

/** Finds the choice that `word` is most likely a typo for, if any is close enough. */
export function findClosest(word: string, choices: Iterable<string>): string | undefined {
  return [...choices]
    .map((choice) => ({ choice, slips: countTypos(word.toLowerCase(), choice.toLowerCase()) }))
    .filter(({ choice, slips }) => slips <= (choice.length > 6 ? 2 : 1))
    .sort((a, b) => a.slips - b.slips)[0]?.choice;
}

/** Returns " Did you mean …?" to append to a message, or an empty string if no choice is close. */
export function suggestSpelling(word: string, choices: Iterable<string>): string {
  const choice = findClosest(word, choices);
  return choice === undefined ? '' : ` Did you mean ${choice}?`;
}

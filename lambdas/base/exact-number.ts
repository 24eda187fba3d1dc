import { compareNumber, isInteger, LosslessNumber } from 'lossless-json';

/**
 * A JSON number that would lose digits as a JavaScript number. A handler finds one wherever free-form JSON, such as a
 * `z.json()` field, holds such a number, and may return one. Sluicegate writes it as a number with all its digits,
 * whereas `JSON.stringify` can only write it as a string.
 *
 * @example
 * const id = new ExactNumber('750727362669608961');
 * String(id); // '750727362669608961'
 * stringifyJson({ id }); // '{"id":750727362669608961}'
 */
export class ExactNumber extends LosslessNumber {
  /** Returns the nearest JavaScript number, which may have lost digits. */
  override valueOf(): number {
    return Number(this.value);
  }

  /** Returns the digits as a string, for `JSON.stringify`. */
  toJSON(): string {
    return this.value;
  }
}

/** Reads the text of a JSON number. The result is a plain number unless that would lose digits. */
export function parseNumber(text: string): number | ExactNumber {
  const number = Number(text);
  if (!Number.isFinite(number)) return new ExactNumber(text);
  // From 10^21 on, JavaScript writes a whole number with an exponent, which many readers take for a fraction.
  const changesForm = isInteger(text) && !isInteger(String(number));
  return changesForm || compareNumber(text, String(number)) !== 0 ? new ExactNumber(text) : number;
}

/**
 * Replaces each `ExactNumber` for code that also accepts numbers as text. A large integer becomes a string of its
 * digits, and a long fraction is rounded.
 */
export function exactNumbersAsText(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(exactNumbersAsText);
  if (!(value instanceof ExactNumber)) return value;
  return isInteger(value.value) ? value.value : value.valueOf();
}

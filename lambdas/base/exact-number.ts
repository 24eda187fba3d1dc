import { compareNumber, isInteger, LosslessNumber } from 'lossless-json';

/**
 * A JSON number that a JavaScript number would change, such as 750727362669608961. `String(value)` gives its digits.
 * Sluicegate writes it back as the same number; `JSON.stringify` can only write it as a string.
 */
export class ExactNumber extends LosslessNumber {
  override valueOf(): number {
    return Number(this.value);
  }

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

/** For a reader that takes numbers as text too: a large whole number becomes its digits, and a long fraction is rounded. */
export function exactNumbersAsText(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(exactNumbersAsText);
  if (!(value instanceof ExactNumber)) return value;
  return isInteger(value.value) ? value.value : value.valueOf();
}

import type { Attribute, Member } from '../../api/members.ts';
import type { Pair } from '../../ui/pairs.tsx';

/** Parses the text as JSON if it is JSON, and otherwise keeps it as text. */
function parseAttribute(text: string): Attribute {
  try {
    const value = JSON.parse(text);
    // An id such as 1e5, or one of 20 digits, would change if it were read as a number.
    return typeof value === 'number' && String(value) !== text ? text : (value ?? text);
  } catch {
    return text;
  }
}

/** A string is shown without quotes, unless it would then be read back as something else. */
function formatAttribute(value: Attribute): string {
  return typeof value === 'string' && value !== '' && parseAttribute(value) === value ? value : JSON.stringify(value);
}

export function attributesToPairs(attributes: Member['attributes']): Pair[] {
  return Object.entries(attributes).map(([name, value], id) => ({ id, name, value: formatAttribute(value) }));
}

export function pairsToAttributes(pairs: readonly Pair[]): Member['attributes'] {
  return Object.fromEntries(pairs.map(({ name, value }) => [name.trim(), parseAttribute(value)]));
}

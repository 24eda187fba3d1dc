export const formatNumber = (value: number): string => value.toLocaleString();

/** Writes a count with its noun: `1,204 calls`. */
export const formatCount = (count: number, noun: string): string =>
  `${formatNumber(count)} ${noun}${count === 1 ? '' : 's'}`;

/** Turns `rate_limit` into `Rate limit`. */
export const sentenceCase = (name: string): string =>
  name.replaceAll('_', ' ').replace(/^./, (letter) => letter.toUpperCase());

const lists = new Intl.ListFormat('en-GB');

/** Writes a list of at most `most` entries: `a, b and 3 more`. */
export function formatList(names: readonly string[], most = 4): string {
  return lists.format(names.length > most ? [...names.slice(0, most - 1), `${names.length - most + 1} more`] : names);
}

export function matchesSearch(search: string, ...texts: (string | null | undefined)[]): boolean {
  return texts.some((text) => text?.toLowerCase().includes(search.trim().toLowerCase()));
}

/** Splits a list that was typed with commas or line breaks. */
export function splitList(text: string): string[] {
  return text
    .split(/[,\n]/)
    .map((entry) => entry.trim())
    .filter(Boolean);
}

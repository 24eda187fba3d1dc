// The manual shows `…` for the parts of an output that vary or are left out.
import { expect } from 'vitest';

const ELLIPSIS = '…';

function toPattern(shown: string): RegExp {
  const literals = shown.split(ELLIPSIS).map((part) => part.replace(/[.*+?^${}()|[\]\\]/g, '\\$&'));
  return new RegExp(`^${literals.join('.+')}$`);
}

/** An object may have more keys than are shown only if `…` is one of its shown keys. */
function toMatcher(shown: unknown): unknown {
  if (typeof shown === 'string') return expect.stringMatching(toPattern(shown));
  if (Array.isArray(shown)) return shown.map(toMatcher);
  if (shown === null || typeof shown !== 'object') return shown;
  const entries = Object.entries(shown).filter(([key]) => key !== ELLIPSIS);
  const matchers = Object.fromEntries(entries.map(([key, value]) => [key, toMatcher(value)]));
  return ELLIPSIS in shown ? expect.objectContaining(matchers) : matchers;
}

export function expectShownJson(output: string, shown: string): void {
  expect(JSON.parse(output)).toEqual(toMatcher(JSON.parse(shown)));
}

export function expectShownText(output: string, shown: string): void {
  expect(output.replace(/ +$/gm, '').trim()).toMatch(toPattern(shown.trim()));
}

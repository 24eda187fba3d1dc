export const MASK = '[masked]';

/** Matches one hex digit, plain or percent-encoded. */
const HEX = '(?:[0-9a-f]|%3[0-9]|%[46][1-6])';
const SECRET = new RegExp(
  [
    // An API key, if more than its public prefix is shown.
    `slg_${HEX}{9,}`,
    // A key's random part, from which the rest can be computed.
    `${HEX}{64,}`,
    // A JSON web token.
    String.raw`\beyJ[\w-]{8,}\.[\w-]*\.[\w-]*`,
  ].join('|'),
  'gi',
);

/** Masks everything that looks like a credential, whether or not it is percent-encoded. */
export function maskSecrets(text: string): string {
  return text.replace(SECRET, MASK);
}

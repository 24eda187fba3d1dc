export const MASK = '[masked]';

const HEX = '(?:[0-9a-f]|%3[0-9]|%[46][1-6])';
const SECRET = new RegExp(
  [
    // More of a key than its public prefix.
    `slg_${HEX}{9,}`,
    // A key's random part, from which the rest can be computed.
    `${HEX}{64,}`,
    // A JSON web token.
    String.raw`\beyJ[\w-]{8,}\.[\w-]*\.[\w-]*`,
  ].join('|'),
  'gi',
);

/** Blanks out whatever has the shape of a credential, percent-encoded or not. */
export function maskSecrets(text: string): string {
  return text.replace(SECRET, MASK);
}

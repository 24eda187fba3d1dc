import { invalidRequest } from './errors.ts';

/** Detects the encoding from the byte-order mark, or else from a zero byte beside the first character. */
export function detectUnicodeEncoding(bytes: Uint8Array): 'utf-8' | 'utf-16le' | 'utf-16be' {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return 'utf-8';
}

/** Decodes UTF-8 or UTF-16. Invalid bytes cause a 400 error, so that damaged text is never stored. */
export function decodeText(bytes: Uint8Array, what: string): string {
  const encoding = detectUnicodeEncoding(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const [validText = ''] = new TextDecoder(encoding).decode(bytes).split('\uFFFD', 1);
    const line = validText.split('\n').length;
    throw invalidRequest(`${what} is not valid ${encoding.toUpperCase()} (line ${line}). Save it as UTF-8.`, { line });
  }
}

/** Cuts `text` to at most `limit` bytes of UTF-8, without splitting a character. */
export function truncateToBytes(text: string, limit: number): string {
  const bytes = Buffer.from(text);
  return bytes.length <= limit ? text : new TextDecoder().decode(bytes.subarray(0, limit), { stream: true });
}
/** Compares by UTF-16 code units, so the order does not depend on a locale. */
export function compareText(left: string, right: string): number {
  if (left === right) return 0;
  return left < right ? -1 : 1;
}

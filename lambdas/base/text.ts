import { invalidRequest } from './errors.ts';

/** The Unicode encoding of a text, from its byte-order mark or else from the zero byte beside its first character. */
export function detectUnicodeEncoding(bytes: Uint8Array): 'utf-8' | 'utf-16le' | 'utf-16be' {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return 'utf-8';
}

/** Decodes UTF-8 or UTF-16, and refuses other bytes rather than store them damaged. */
export function decodeText(bytes: Uint8Array, what: string): string {
  const encoding = detectUnicodeEncoding(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const line = new TextDecoder(encoding).decode(bytes).split('\uFFFD', 1).join().split('\n').length;
    throw invalidRequest(`${what} is not valid ${encoding.toUpperCase()} (line ${line}). Save it as UTF-8.`, { line });
  }
}

/** Cuts `text` to at most `limit` bytes of UTF-8, between characters. */
export function truncateToBytes(text: string, limit: number): string {
  const bytes = Buffer.from(text);
  return bytes.length <= limit ? text : new TextDecoder().decode(bytes.subarray(0, limit), { stream: true });
}

/**
 * Converts text to a value of a dimension's type. Text that does not fit is kept, so that the server reports the error.
 */
export function parseTypedValue(text: string, type: string | undefined): string | number | boolean {
  if (type === 'boolean' && /^(true|false)$/.test(text)) return text === 'true';
  const isExact = text.trim() !== '' && Math.abs(Number(text)) <= Number.MAX_SAFE_INTEGER;
  return type === 'number' && isExact ? Number(text) : text;
}

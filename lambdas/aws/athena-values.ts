const INTEGERS = new Set(['tinyint', 'smallint', 'integer', 'bigint']);
const FLOATS = new Set(['float', 'real', 'double']);
const TIMESTAMP = /^(\d{4}-\d\d-\d\d) (\d\d:\d\d:\d\d(?:\.\d+)?)(?: (?:UTC|Z|([+-]\d\d:\d\d)))?$/;

/** Converts a timestamp to ISO 8601. One without a zone is read as UTC, and one in a named zone is left unchanged. */
function toIsoTime(text: string): string {
  const [, date, time, offset = 'Z'] = TIMESTAMP.exec(text) ?? [];
  return date ? new Date(`${date}T${time}${offset}`).toISOString() : text;
}

/**
 * Converts a value from Athena, which sends everything as text and omits NULL. Values that a JSON number cannot hold
 * exactly stay text: decimals, integers past 2^53, NaN and the infinities.
 */
export function parseAthenaValue(text: string | undefined, type: string): unknown {
  if (text === undefined) return null;
  if (type === 'boolean') return text === 'true';
  if (INTEGERS.has(type)) return Number.isSafeInteger(Number(text)) ? Number(text) : text;
  if (FLOATS.has(type)) return Number.isFinite(Number(text)) ? Number(text) : text;
  return type.startsWith('timestamp') ? toIsoTime(text) : text;
}

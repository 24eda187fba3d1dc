const INTEGERS = new Set(['tinyint', 'smallint', 'integer', 'bigint']);
const FLOATS = new Set(['float', 'real', 'double']);
const TIMESTAMP = /^(\d{4}-\d\d-\d\d) (\d\d:\d\d:\d\d(?:\.\d+)?)(?: (?:UTC|Z|([+-]\d\d:\d\d)))?$/;

/** A timestamp without a zone is taken as UTC. One in a named zone stays as Athena wrote it. */
function toIsoTime(text: string): string {
  const [, date, time, offset = 'Z'] = TIMESTAMP.exec(text) ?? [];
  return date ? new Date(`${date}T${time}${offset}`).toISOString() : text;
}

/**
 * Athena sends every value as text, and NULL as none. What a JSON number cannot hold exactly stays text: decimals,
 * integers past 2^53, NaN and the infinities.
 */
export function parseAthenaValue(text: string | undefined, type: string): unknown {
  if (text === undefined) return null;
  if (type === 'boolean') return text === 'true';
  if (INTEGERS.has(type)) return Number.isSafeInteger(Number(text)) ? Number(text) : text;
  if (FLOATS.has(type)) return Number.isFinite(Number(text)) ? Number(text) : text;
  return type.startsWith('timestamp') ? toIsoTime(text) : text;
}

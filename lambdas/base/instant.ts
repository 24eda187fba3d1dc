const DATE_TIME = /^(\d{4}-\d\d-\d\d)T(\d\d:\d\d)(?::(\d\d)(?:\.(\d+))?)?(Z|[+-]\d\d:?\d\d)?$/i;

export const NANOSECONDS_PER_MS = 1_000_000n;

/** Whether `text` is a day of the calendar, written as `2024-01-31`. */
export function isDate(text: string): boolean {
  const time = /^\d{4}-\d\d-\d\d$/.test(text) ? Date.parse(text) : Number.NaN;
  return !Number.isNaN(time) && new Date(time).toISOString().startsWith(text);
}

/** Reads an ISO 8601 date and time as nanoseconds since 1970. A time without an offset is in UTC. */
export function parseInstant(text: string): bigint | undefined {
  const [, date = '', minutes, seconds = '00', fraction = '', offset = 'Z'] = DATE_TIME.exec(text) ?? [];
  if (!isDate(date)) return undefined;
  const milliseconds = Date.parse(`${date}T${minutes}:${seconds}${offset.toUpperCase()}`);
  if (Number.isNaN(milliseconds)) return undefined;
  return BigInt(milliseconds) * NANOSECONDS_PER_MS + BigInt(fraction.slice(0, 9).padEnd(9, '0'));
}

import type { Dialect } from './dialect.ts';

const changeZone = (time: string, from: string, to: string): string => `timezone(${to}, timezone(${from}, ${time}))`;
const toLocal = (time: string, zone: string): string => changeZone(time, "'UTC'", zone);

/** In Athena one NULL makes the result NULL. DuckDB skips it. */
const unlessAnyIsNull =
  (name: string) =>
  (...args: string[]): string =>
    `CASE WHEN ${args.map((arg) => `${arg} IS NOT NULL`).join(' AND ')} THEN ${name}(${args.join(', ')}) END`;

export const DUCKDB: Dialect = {
  decimal: (digits) => `(${digits})`,
  timestamp: 'TIMESTAMP',
  castable(value, from, to) {
    if (from === 'text' && to !== 'timestamp') return `trim(${value})`;
    // DuckDB takes an offset only straight after the time, and only after seconds.
    if (from === 'text') {
      const inMilliseconds = String.raw`regexp_replace(trim(${value}), '(\.\d{3})\d+', '\1')`;
      const withSeconds = String.raw`regexp_replace(${inMilliseconds}, '([T ]\d\d?:\d\d)([^:]|$)', '\1:00\2')`;
      return String.raw`regexp_replace(${withSeconds}, ' ([+-][\d:]+)$', '\1')`;
    }
    // DuckDB would round 2.5 to the even 2, and 1.005 by its binary value to 1.00.
    if (from === 'double' && to === 'integer') return `round(${value})`;
    return from === 'double' && to === 'decimal' ? `CAST(${value} AS VARCHAR)` : value;
  },
  weekday: 'ISODOW',
  shift(time, amount, unit, type) {
    const shifted = `(${time} + INTERVAL (${amount}) ${unit})`;
    return type === 'date' ? `CAST(${shifted} AS DATE)` : shifted;
  },
  utcClock: (instant) => `timezone('UTC', ${instant})`,
  toLocal,
  // When a wall clock occurs twice, DuckDB takes the second, so the offset of the day before is tried first.
  toUtc(time, zone) {
    const first = `(${changeZone(`${time} - INTERVAL 1 day`, zone, "'UTC'")} + INTERVAL 1 day)`;
    return `CASE WHEN ${toLocal(first, zone)} = ${time} THEN ${first} ELSE ${changeZone(time, zone, "'UTC'")} END`;
  },
  median: (value, over) => `median(${value})${over}`,
  functions: {
    greatest: unlessAnyIsNull('greatest'),
    least: unlessAnyIsNull('least'),
    truncate: (number) => `trunc(${number})`,
    // DuckDB's own reverse keeps a letter and its accent together, and Athena's does not.
    reverse: (text) => `array_to_string(list_reverse(string_split(${text}, '')), '')`,
    split_part: (text, separator, position) => `string_split(${text}, ${separator})[${position}]`,
    substr(text, start, length) {
      const rest = length === undefined ? '' : `, CASE WHEN ${length} < 0 THEN 0 ELSE ${length} END`;
      const isOutside = `${start} = 0 OR ${start} + length(${text}) < 0`;
      return `substr(CASE WHEN ${isOutside} THEN left(${text}, 0) ELSE ${text} END, ${start}${rest})`;
    },
    regexp_like: (text, pattern) => `regexp_matches(${text}, ${pattern})`,
    regexp_extract: (text, pattern, group = '0') =>
      `CASE WHEN regexp_matches(${text}, ${pattern}) THEN regexp_extract(${text}, ${pattern}, ${group}) END`,
    regexp_replace: (text, pattern, replacement) => `regexp_replace(${text}, ${pattern}, ${replacement}, 'g')`,
    now: () => 'CAST(now() AS TIMESTAMP)',
    to_unixtime: (time) => `epoch(${time})`,
    from_unixtime: (seconds) => `epoch_ms(CAST(round(${seconds} * 1000) AS BIGINT))`,
    // DuckDB's own date_diff counts the boundaries crossed, so that 23:00 to 01:00 would be a day.
    date_diff: (unit, from, to) => `date_sub(${unit}, ${from}, ${to})`,
    date_format: (time, format) => `strftime(${time}, ${format.replace(/%./g, (code) => STRFTIME[code] ?? code)})`,
  },
};

/** Where strftime differs from MySQL's specifiers, which Athena uses. */
const STRFTIME: Readonly<Record<string, string>> = {
  '%i': '%M',
  '%s': '%S',
  '%M': '%B',
  '%W': '%A',
  '%v': '%V',
  '%x': '%G',
};

import { trinoToDuckDbType } from './duckdb-types.ts';
import type { TranslationRule } from './expressions.ts';
import { parseTrinoType, type TrinoType } from './trino-types.ts';
import { assertNoZoneDropped, translateWallClock } from './zones.ts';

const DAY = String.raw`\d{4}-\d\d?-\d\d?`;
const TIME = String.raw`${DAY}( \d\d?:\d\d?(:\d\d?(\.\d+)?)?)? ?(Z|UTC|[+-]\d\d(:?\d\d)?|[A-Z][a-z]+/\S+)?`;

/** The texts that Trino converts. DuckDB takes more, such as '1.5' for an integer or a T in a timestamp. */
const CONVERTIBLE: Partial<Record<NonNullable<TrinoType>, string>> = {
  bigint: String.raw`[+-]?\d+`,
  boolean: '(?i)true|false|[tf01]',
  date: DAY,
  timestamp: TIME,
  'timestamp(6)': TIME,
  'timestamp with time zone': TIME,
};

function toText(value: string, from: TrinoType, keyword: string): string {
  const converted = `${keyword}(${value} AS VARCHAR)`;
  if (from === 'double') {
    return String.raw`regexp_replace(format('{:.14E}', ${value}), '(\.\d)(\d*?)0*E\+?(-?)0*(\d)', '\1\2E\3\4')`;
  }
  if (from && !from.startsWith('timestamp')) return converted;
  const time = `strftime(TRY_CAST(${converted} AS TIMESTAMP), '%Y-%m-%d %H:%M:%S.%g')`;
  return `CASE typeof(${value}) WHEN 'TIMESTAMP' THEN ${time} WHEN 'TIMESTAMP WITH TIME ZONE' THEN ${time} || ' UTC'
    WHEN 'JSON' THEN json_extract_string(to_json(${value}), '$') ELSE ${converted} END`;
}

/** What DuckDB must be given for its cast to come out as Trino's does. */
function prepared(value: string, from: TrinoType, to: TrinoType): string {
  const pattern = from === 'varchar' && to && CONVERTIBLE[to];
  if (pattern) {
    const closed = String.raw`regexp_replace(${value}, ' ([+-]\d\d(:?\d\d)?)$', '\1')`;
    return `CASE WHEN regexp_full_match(trim(${value}), '${pattern}') THEN ${closed} ELSE '?' || ${value} END`;
  }
  // Halves go away from zero, by the digits that are shown.
  if (from === 'double' && to === 'bigint') return `round(${value})`;
  return from === 'double' && to === 'decimal' ? `CAST(${value} AS VARCHAR)` : value;
}

export const translateCast: TranslationRule = ({ children: [word, , operand, , target] }, emit, typeOf) => {
  const keyword = word?.text ?? 'CAST';
  const [from, to] = [typeOf(operand), parseTrinoType(target?.text ?? '')];
  const type = trinoToDuckDbType(target?.text ?? '');
  if (type === 'TIMESTAMP') assertNoZoneDropped(operand, emit);
  const value =
    ((type === 'TIMESTAMP' || type === 'DATE') && translateWallClock(operand, emit)) || `(${emit(operand)})`;
  if (type === 'JSON') return `to_json(${value})`;
  if (type === 'VARCHAR') return toText(value, from, keyword);
  const converted = `${keyword}(${prepared(value, from, to)} AS ${type})`;
  // A plain timestamp has milliseconds, and is rounded to them.
  return to === 'timestamp' ? `date_trunc('millisecond', ${converted} + INTERVAL 500 microsecond)` : converted;
};

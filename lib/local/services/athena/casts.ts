import { trinoToDuckDbType } from './duckdb-types.ts';
import type { TranslationRule } from './expressions.ts';
import { parseTrinoType, type TrinoType } from './trino-types.ts';
import { assertNoZoneDropped, translateWallClock } from './zones.ts';

const DATE_PATTERN = String.raw`\d{4}-\d\d?-\d\d?`;
const TIMESTAMP_PATTERN = String.raw`${DATE_PATTERN}( \d\d?:\d\d?(:\d\d?(\.\d+)?)?)? ?(Z|UTC|[+-]\d\d(:?\d\d)?|[A-Z][a-z]+/\S+)?`;

/**
 * The patterns of text that Trino converts to each type. DuckDB accepts more, such as '1.5' for an integer or a T in a
 * timestamp.
 */
const CONVERTIBLE_TEXT: Partial<Record<NonNullable<TrinoType>, string>> = {
  bigint: String.raw`[+-]?\d+`,
  boolean: '(?i)true|false|[tf01]',
  date: DATE_PATTERN,
  timestamp: TIMESTAMP_PATTERN,
  'timestamp(6)': TIMESTAMP_PATTERN,
  'timestamp with time zone': TIMESTAMP_PATTERN,
};

function translateCastToText(value: string, from: TrinoType, keyword: string): string {
  const converted = `${keyword}(${value} AS VARCHAR)`;
  if (from === 'double') {
    return String.raw`regexp_replace(format('{:.14E}', ${value}), '(\.\d)(\d*?)0*E\+?(-?)0*(\d)', '\1\2E\3\4')`;
  }
  if (from && !from.startsWith('timestamp')) return converted;
  const time = `strftime(TRY_CAST(${converted} AS TIMESTAMP), '%Y-%m-%d %H:%M:%S.%g')`;
  return `CASE typeof(${value}) WHEN 'TIMESTAMP' THEN ${time} WHEN 'TIMESTAMP WITH TIME ZONE' THEN ${time} || ' UTC'
    WHEN 'JSON' THEN json_extract_string(to_json(${value}), '$') ELSE ${converted} END`;
}

/** Adjusts a value so that DuckDB's cast of it gives the same result as Trino's. */
function adjustOperand(value: string, from: TrinoType, to: TrinoType): string {
  const pattern = from === 'varchar' && to && CONVERTIBLE_TEXT[to];
  if (pattern) {
    // DuckDB takes no space before an offset. Text that Trino would refuse gets a `?` in front, so that the cast fails.
    const withoutSpace = String.raw`regexp_replace(${value}, ' ([+-]\d\d(:?\d\d)?)$', '\1')`;
    return `CASE WHEN regexp_full_match(trim(${value}), '${pattern}') THEN ${withoutSpace} ELSE '?' || ${value} END`;
  }
  // Trino rounds halves away from zero, and converts a double to a decimal by its printed digits.
  if (from === 'double' && to === 'bigint') return `round(${value})`;
  return from === 'double' && to === 'decimal' ? `CAST(${value} AS VARCHAR)` : value;
}

export const translateCast: TranslationRule = ({ children: [keywordNode, , operand, , target] }, emit, typeOf) => {
  const keyword = keywordNode?.text ?? 'CAST';
  const from = typeOf(operand);
  const to = parseTrinoType(target?.text ?? '');
  const type = trinoToDuckDbType(target?.text ?? '');
  if (type === 'TIMESTAMP') assertNoZoneDropped(operand, emit);
  const wallClock = type === 'TIMESTAMP' || type === 'DATE' ? translateWallClock(operand, emit) : undefined;
  const value = wallClock ?? `(${emit(operand)})`;
  if (type === 'JSON') return `to_json(${value})`;
  if (type === 'VARCHAR') return translateCastToText(value, from, keyword);
  const converted = `${keyword}(${adjustOperand(value, from, to)} AS ${type})`;
  // A plain timestamp has milliseconds, and is rounded to them.
  return to === 'timestamp' ? `date_trunc('millisecond', ${converted} + INTERVAL 500 microsecond)` : converted;
};

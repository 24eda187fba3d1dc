import { quoteText } from '../../../../lambdas/base/sql-text.ts';
import type { FunctionMacro } from './functions.ts';
import { throwUnsupported } from './unsupported.ts';

const UNITS = ['millisecond', 'second', 'minute', 'hour', 'day', 'week', 'month', 'quarter', 'year'];

function parseTimeUnit(literal: string | undefined): string {
  const name = literal?.toLowerCase() ?? throwUnsupported('A unit of time that is not a literal');
  if (!UNITS.includes(name)) throw new Error(`INVALID_FUNCTION_ARGUMENT: '${name}' is not a valid unit of time`);
  return name;
}

/** Athena uses MySQL's format specifiers. This maps each to its equivalent in strftime. */
const SPECIFIERS = new Map(
  Object.entries({
    ...Object.fromEntries([...'abdfHIjmpSYy%'].map((letter) => [letter, `%${letter}`])),
    c: '%-m',
    e: '%-d',
    h: '%I',
    i: '%M',
    k: '%-H',
    l: '%-I',
    M: '%B',
    r: '%I:%M:%S %p',
    s: '%S',
    T: '%H:%M:%S',
    v: '%V',
    W: '%A',
    x: '%G',
  }),
);

function translateTimeFormat(literal: string | undefined): string {
  const format = literal ?? throwUnsupported('A time format that is not a literal');
  return quoteText(
    format.replace(
      /%(.?)/gs,
      (whole, letter: string) => SPECIFIERS.get(letter) ?? throwUnsupported(`The format ${whole}`),
    ),
  );
}

/** The current time, at Athena's precision of milliseconds. */
export const NOW = "date_trunc('millisecond', now())";

const ISO_TIME = '%Y-%m-%dT%H:%M:%S.%g';

/**
 * The macros, by name and number of arguments. DuckDB's arithmetic turns a date into a timestamp, which `cast_to_type`
 * undoes.
 */
export const TIME_MACROS: Readonly<Record<string, FunctionMacro>> = {
  'now/0': NOW,
  'current_timezone/0': "'UTC'",
  'date/1': 'CAST($1 AS DATE)',
  'date_add/3': ([name]) => `cast_to_type($3 + INTERVAL $2 ${parseTimeUnit(name)}, $3)`,
  // DuckDB's date_diff counts the boundaries crossed; Athena's counts whole units.
  'date_diff/3': ([name]) => `date_sub('${parseTimeUnit(name)}', $2, $3)`,
  'date_trunc/2': ([name]) => `cast_to_type(date_trunc('${parseTimeUnit(name)}', $2), $2)`,
  'date_format/2': ([, format]) => `strftime($1, ${translateTimeFormat(format)})`,
  'date_parse/2': ([, format]) => `strptime($1, ${translateTimeFormat(format)})`,
  'from_iso8601_date/1': 'CAST($1 AS DATE)',
  'from_iso8601_timestamp/1': 'CAST($1 AS TIMESTAMPTZ)',
  'from_unixtime/1': 'to_timestamp(round($1, 3))',
  'from_unixtime/2': ([, zone]) =>
    zone === 'UTC' ? 'to_timestamp(round($1, 3))' : throwUnsupported('from_unixtime in a zone'),
  'to_unixtime/1': 'epoch($1)',
  'to_iso8601/1': `CASE typeof($1) WHEN 'DATE' THEN strftime($1, '%Y-%m-%d')
    WHEN 'TIMESTAMP' THEN strftime($1, '${ISO_TIME}') ELSE strftime($1, '${ISO_TIME}Z') END`,
  'last_day_of_month/1': 'last_day($1)',
  'millisecond/1': '(millisecond($1) % 1000)',
  'day_of_month/1': 'day($1)',
  'day_of_week/1': 'isodow($1)',
  'dow/1': 'isodow($1)',
  'day_of_year/1': 'dayofyear($1)',
  'doy/1': 'dayofyear($1)',
  'week_of_year/1': 'week($1)',
  'year_of_week/1': 'isoyear($1)',
  'yow/1': 'isoyear($1)',
};

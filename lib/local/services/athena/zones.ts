// Trino's values carry their zone and DuckDB's do not. So a value in a zone other than UTC is followed only as far as
// the expression that makes it: into another zone, a date, or the hours or minutes of its offset.
import { quoteText } from '../../../../lambdas/base/sql-text.ts';
import type { Emit } from './expressions.ts';
import { findChildren, readIdentifier, readStringLiteral, type SqlNode, unwrap } from './grammar.ts';
import { parseTrinoType } from './trino-types.ts';
import { throwUnsupported } from './unsupported.ts';

interface Zoned {
  /** As a TIMESTAMPTZ. */
  readonly instant: string;
  readonly zone: string;
}

function zoneOf(node: SqlNode | undefined): string {
  const zone = readStringLiteral(node) ?? throwUnsupported('A time zone that is not a literal');
  if (/^[+-]/.test(zone)) throwUnsupported('An offset as a time zone');
  try {
    return new Intl.DateTimeFormat('en', { timeZone: zone }).resolvedOptions().timeZone;
  } catch {
    throw new Error(`INVALID_FUNCTION_ARGUMENT: '${zone}' is not a valid time zone`);
  }
}

/** Of two equal wall clocks Trino takes the first, and DuckDB the second. */
function instantAt(clock: string, zone: string): string {
  const at = (time: string): string => `timezone(${quoteText(zone)}, ${time})`;
  const time = `CAST(${clock} AS TIMESTAMP)`;
  if (zone === 'UTC') return at(time);
  const first = `(${at(`${time} - INTERVAL 24 hour`)} + INTERVAL 24 hour)`;
  return `CASE WHEN ${at(first)} = ${time} THEN ${first} ELSE ${at(time)} END`;
}

function zoned(node: SqlNode | undefined, emit: Emit): Zoned | undefined {
  const bracketed = unwrap(node, 'ParenthesizedExpression');
  if (bracketed) return zoned(bracketed.children[1], emit);
  const [call, moved] = [unwrap(node, 'FunctionCall'), unwrap(node, 'AtTimeZone')];
  const name = moved ? 'at_timezone' : findChildren(call, 'FunctionName').map(readIdentifier).join().toLowerCase();
  const [time, place] = moved ? [moved.children[0], moved.children[2]?.children[2]] : findChildren(call, 'Expression');
  if (name === 'with_timezone') return { instant: instantAt(emit(time), zoneOf(place)), zone: zoneOf(place) };
  if (name !== 'at_timezone') return undefined;
  // A plain timestamp is read in the session's zone, which is UTC.
  return { instant: zoned(time, emit)?.instant ?? `CAST(${emit(time)} AS TIMESTAMPTZ)`, zone: zoneOf(place) };
}

/** The zone's offset at that instant, in minutes. Undefined if the node is not given a zone right there. */
export function translateOffsetMinutes(node: SqlNode | undefined, emit: Emit): string | undefined {
  const value = zoned(node, emit);
  if (!value) return undefined;
  const { zone, instant } = value;
  return `date_sub('minute', timezone('UTC', ${instant}), timezone(${quoteText(zone)}, ${instant}))`;
}

/** Whether the node reads a time with a zone from text, which may name any zone. */
function takesZoneFromText(node: SqlNode | undefined): boolean {
  const [name] = findChildren(unwrap(node, 'FunctionCall'), 'FunctionName');
  if (name) return readIdentifier(name).toLowerCase() === 'from_iso8601_timestamp';
  return parseTrinoType(unwrap(node, 'Cast')?.children[4]?.text ?? '') === 'timestamp with time zone';
}

/** For the operand of a cast to a plain timestamp. SQL that depends on which clock the cast keeps must not pass here. */
export function assertNoZoneDropped(node: SqlNode | undefined, emit: Emit): void {
  const zone = zoned(node, emit)?.zone;
  if (zone === 'UTC' || (zone === undefined && !takesZoneFromText(node))) return;
  throw new Error(
    "NOT_SUPPORTED: A cast of a time in another zone than UTC to a timestamp gives the local clock on Trino, and may give UTC's on Athena. Add timezone_hour and timezone_minute to the UTC time instead.",
  );
}

/** For the operand of a cast to a date. Undefined if it is not given a zone right there. */
export function translateWallClock(node: SqlNode | undefined, emit: Emit): string | undefined {
  const value = zoned(node, emit);
  return value && `timezone(${quoteText(value.zone)}, ${value.instant})`;
}

/** For any other place. Undefined if the node is not given a zone right there. */
export function translateUtcInstant(node: SqlNode, emit: Emit): string | undefined {
  const value = zoned(node, emit);
  if (value && value.zone !== 'UTC')
    throwUnsupported('A value in a zone other than UTC, outside timezone_hour, timezone_minute and a cast to a date,');
  return value?.instant;
}

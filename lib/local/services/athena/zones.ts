// Trino's timestamps carry their zone, and DuckDB's do not. So a value in a zone other than UTC is supported only where
// it is used at once: converted to another zone, cast to a date, or asked for the hours or minutes of its offset.
import { quoteText } from '../../../../lambdas/base/sql-text.ts';
import type { Emit } from './expressions.ts';
import { findChildren, readIdentifier, readStringLiteral, type SqlNode, unwrap } from './grammar.ts';
import { parseTrinoType } from './trino-types.ts';
import { throwUnsupported } from './unsupported.ts';

interface ZonedValue {
  /** SQL for the instant, as a TIMESTAMPTZ. */
  readonly instant: string;
  readonly zone: string;
}

function parseZone(node: SqlNode | undefined): string {
  const zone = readStringLiteral(node) ?? throwUnsupported('A time zone that is not a literal');
  if (/^[+-]/.test(zone)) throwUnsupported('An offset as a time zone');
  try {
    return new Intl.DateTimeFormat('en', { timeZone: zone }).resolvedOptions().timeZone;
  } catch {
    throw new Error(`INVALID_FUNCTION_ARGUMENT: '${zone}' is not a valid time zone`);
  }
}

/**
 * Converts a wall-clock time in a zone to an instant. When the clocks go back and a time occurs twice, Trino takes the
 * first and DuckDB the second.
 */
function translateInstant(clock: string, zone: string): string {
  const convertZone = (time: string): string => `timezone(${quoteText(zone)}, ${time})`;
  const time = `CAST(${clock} AS TIMESTAMP)`;
  if (zone === 'UTC') return convertZone(time);
  const first = `(${convertZone(`${time} - INTERVAL 24 hour`)} + INTERVAL 24 hour)`;
  return `CASE WHEN ${convertZone(first)} = ${time} THEN ${first} ELSE ${convertZone(time)} END`;
}

/** Recognises `with_timezone`, `at_timezone` and `AT TIME ZONE`, and returns undefined for any other node. */
function readZonedValue(node: SqlNode | undefined, emit: Emit): ZonedValue | undefined {
  const bracketed = unwrap(node, 'ParenthesizedExpression');
  if (bracketed) return readZonedValue(bracketed.children[1], emit);
  const call = unwrap(node, 'FunctionCall');
  const atTimeZone = unwrap(node, 'AtTimeZone');
  const name = atTimeZone ? 'at_timezone' : findChildren(call, 'FunctionName').map(readIdentifier).join().toLowerCase();
  const [time, zoneNode] = atTimeZone
    ? [atTimeZone.children[0], atTimeZone.children[2]?.children[2]]
    : findChildren(call, 'Expression');
  if (name === 'with_timezone') {
    return { instant: translateInstant(emit(time), parseZone(zoneNode)), zone: parseZone(zoneNode) };
  }
  if (name !== 'at_timezone') return undefined;
  // A plain timestamp is read in the session's zone, which is UTC.
  return {
    instant: readZonedValue(time, emit)?.instant ?? `CAST(${emit(time)} AS TIMESTAMPTZ)`,
    zone: parseZone(zoneNode),
  };
}

/**
 * Returns SQL for the zone's offset at that instant, in minutes, or undefined if the node does not itself set a zone.
 */
export function translateOffsetMinutes(node: SqlNode | undefined, emit: Emit): string | undefined {
  const value = readZonedValue(node, emit);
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

/**
 * Checks the operand of a cast to a plain timestamp. SQL whose result depends on which clock the cast keeps must fail
 * here.
 */
export function assertNoZoneDropped(node: SqlNode | undefined, emit: Emit): void {
  const zone = readZonedValue(node, emit)?.zone;
  if (zone === 'UTC' || (zone === undefined && !takesZoneFromText(node))) return;
  throw new Error(
    "NOT_SUPPORTED: A cast of a time in another zone than UTC to a timestamp gives the local clock on Trino, and may give UTC's on Athena. Add timezone_hour and timezone_minute to the UTC time instead.",
  );
}

/** Returns SQL for the wall-clock time, for a cast to a date, or undefined if the node does not itself set a zone. */
export function translateWallClock(node: SqlNode | undefined, emit: Emit): string | undefined {
  const value = readZonedValue(node, emit);
  return value && `timezone(${quoteText(value.zone)}, ${value.instant})`;
}

/** Returns SQL for the instant, whose zone must be UTC, or undefined if the node does not itself set a zone. */
export function translateUtcInstant(node: SqlNode, emit: Emit): string | undefined {
  const value = readZonedValue(node, emit);
  if (value && value.zone !== 'UTC') {
    throwUnsupported('A value in a zone other than UTC, outside timezone_hour, timezone_minute and a cast to a date,');
  }
  return value?.instant;
}

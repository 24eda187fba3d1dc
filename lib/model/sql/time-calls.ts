// Reads calls of date and time functions.
import type { Node } from 'libpg-query';
import { binary, call, cast, literal } from '../../../lambdas/compiler/sql/build.ts';
import { type Expr, GRAINS } from '../../../lambdas/compiler/sql/tree.ts';
import { readLowerCaseBuiltInName, readLowerCaseNames, readString } from '../../../lambdas/sql-api/syntax-tree.ts';
import { parseTimeUnit } from './intervals.ts';
import type { ExpressionReader } from './reader.ts';
import { ModelSqlError, refuse } from './sql-error.ts';

export const NOW: Expr = call('now');
export const LOCAL_NOW: Expr = { kind: 'zone', direction: 'to-local', operand: NOW };
export const TODAY: Expr = { kind: 'truncate', unit: 'day', operand: LOCAL_NOW };

/** A unit is written as text, or in some warehouses as a bare word. */
function readUnitWord(node: Node | undefined): string {
  const word = node && 'ColumnRef' in node ? readLowerCaseNames(node.ColumnRef.fields).join('.') : readString(node);
  return word?.toLowerCase() ?? refuse('A unit of time that is not a constant');
}

const toEpochSeconds = (time: Expr): Expr => call('to_unixtime', time);
const dateDiff = (unit: string, from: Expr, to: Expr): Expr =>
  call('date_diff', literal('text', parseTimeUnit(unit)), from, to);

function extract(field: string, operand: Expr): Expr {
  if (operand.kind === 'binary' && operand.op === '-') {
    // The tree has no interval values, but the epoch and the days of a difference of times are plain numbers.
    if (field === 'epoch') return binary(toEpochSeconds(operand.left), '-', toEpochSeconds(operand.right));
    if (/^days?$/.test(field)) return dateDiff('day', operand.right, operand.left);
  }
  if (field === 'epoch') return toEpochSeconds(operand);
  if (field === 'dow') return binary(extract('isodow', operand), '%', literal('integer', 7));
  if (field === 'isodow') return { kind: 'extract', field: 'weekday', operand };
  if (field === 'doy') return { kind: 'extract', field: 'day_of_year', operand };
  return { kind: 'extract', field: parseTimeUnit(field), operand };
}

function readTimeZone(node: Node | undefined): string {
  const zone = readString(node) ?? refuse('A time zone that is not a constant');
  if (/^(utc|gmt|etc\/utc)$/i.test(zone)) return 'UTC';
  try {
    // Abbreviations and offsets mean different things in different engines.
    if (zone.includes('/')) return new Intl.DateTimeFormat('en', { timeZone: zone }).resolvedOptions().timeZone;
  } catch {}
  throw new ModelSqlError(`'${zone}' is not the name of a time zone, such as 'Pacific/Auckland' or 'UTC'.`);
}

function isWallClock(time: Expr): boolean {
  if (time.kind === 'zone') return time.direction === 'to-local';
  return (time.kind === 'truncate' || time.kind === 'shift' || time.kind === 'cast') && isWallClock(time.operand);
}

/**
 * In PostgreSQL the direction depends on whether the value has a zone. A stored timestamp counts as an instant, unless
 * it is cast to a plain timestamp or a second AT TIME ZONE follows.
 */
function readAtTimeZone([zone, time]: readonly Node[], reader: ExpressionReader, isFollowed = false): Expr {
  const inner =
    time && 'FuncCall' in time && readLowerCaseBuiltInName(time.FuncCall.funcname) === 'timezone'
      ? time.FuncCall
      : undefined;
  const operand = inner ? readAtTimeZone(inner.args ?? [], reader, true) : reader.expr(time);
  const type = time && 'TypeCast' in time ? readLowerCaseBuiltInName(time.TypeCast.typeName?.names) : undefined;
  const isInstant = type === 'timestamptz' || operand === NOW || (operand.kind === 'zone' && !isWallClock(operand));
  const isPlain = !isInstant && (type === 'timestamp' || isFollowed || isWallClock(operand));
  return { kind: 'zone', direction: isPlain ? 'to-utc' : 'to-local', operand, zone: readTimeZone(zone) };
}

/** Maps the patterns of to_char to the specifiers of Athena's date_format. Longer patterns come first. */
const PATTERNS = new Map(
  Object.entries({
    FMMonth: '%M',
    FMDay: '%W',
    YYYY: '%Y',
    IYYY: '%x',
    HH24: '%H',
    Mon: '%b',
    Dy: '%a',
    YY: '%y',
    MM: '%m',
    DD: '%d',
    IW: '%v',
    MI: '%i',
    SS: '%s',
  }),
);
const PATTERN = new RegExp(`"([^"]*)"|Month|DDD|${[...PATTERNS.keys()].join('|')}|[\\p{L}\\d%]`, 'gu');

function toChar(time: Expr, node: Node | undefined): Expr {
  const writtenFormat = readString(node) ?? refuse('A format that is not a constant');
  const format = writtenFormat.replace(PATTERN, (pattern, quoted: string | undefined) => {
    if (quoted !== undefined || pattern === '%') return (quoted ?? pattern).replaceAll('%', '%%');
    return (
      PATTERNS.get(pattern) ??
      refuse(`The format '${writtenFormat}'`, `to_char knows ${[...PATTERNS.keys()].join(', ')}.`)
    );
  });
  return call('date_format', time, literal('text', format));
}

/** Reads a call of a date or time function. It returns undefined for any other function. */
export function readTimeCall(name: string, args: readonly Node[], reader: ExpressionReader): Expr | undefined {
  const arg = (index: number): Expr => reader.expr(args[index]);
  const truncateArg = (index: number): Expr => ({
    kind: 'truncate',
    unit: parseTimeUnit(readUnitWord(args[0])),
    operand: arg(index),
  });
  if (args.length === 1 && [...GRAINS, 'minute', 'second'].includes(name)) return extract(name, arg(0));
  switch (`${name}/${args.length}`) {
    case 'now/0':
    case 'getdate/0':
      return NOW;
    case 'date/1':
      return cast(arg(0), { type: 'date' });
    case 'to_timestamp/1':
      return call('from_unixtime', arg(0));
    case 'date_trunc/2':
      return truncateArg(1);
    case 'extract/2':
    case 'date_part/2':
      return extract(readUnitWord(args[0]), arg(1));
    case 'timezone/2':
      return readAtTimeZone(args, reader);
    case 'to_char/2':
      return toChar(arg(0), args[1]);
    case 'date_add/3':
    case 'dateadd/3':
      return { kind: 'shift', unit: parseTimeUnit(readUnitWord(args[0])), amount: arg(1), operand: arg(2) };
    case 'date_diff/3':
      return dateDiff(readUnitWord(args[0]), arg(1), arg(2));
    case 'datediff/3':
      return dateDiff(readUnitWord(args[0]), truncateArg(1), truncateArg(2));
    case 'date_format/2':
      return refuse('date_format', "Use to_char(time, 'YYYY-MM').");
    default:
      return undefined;
  }
}

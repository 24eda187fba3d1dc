// Parses dates as other languages and programs write them: `05. Mrz 24`, `2024-01`, `2024-07-01 03:00 BST`. Each is
// rewritten into a form that `parseDateTime` accepts. They could also be meant as text, so they are kept apart from
// what that function accepts directly.

import type { DateOrder } from '../options.ts';
import { findMonth } from './month-names.ts';
import { expandYear, parseDateTime } from './times.ts';

export interface LocalizedTime {
  /** The date or time in the plain form that `parseDateTime` returns. */
  readonly plain: string;
  /** What had to be assumed to read the value. The user is told in a note. */
  readonly assumption?: string | undefined;
}

const MAX_CHARACTERS = 100;

/**
 * The offset of each zone abbreviation. For an abbreviation with several meanings, `meaning` names the one that is
 * used.
 */
const ZONES: ReadonlyMap<string, readonly [offset: string, meaning?: string]> = new Map([
  ['UTC', ['+00:00']],
  ['GMT', ['+00:00']],
  ['WET', ['+00:00']],
  ['WEST', ['+01:00']],
  ['BST', ['+01:00', 'British Summer Time']],
  ['CET', ['+01:00']],
  ['MEZ', ['+01:00']],
  ['CEST', ['+02:00']],
  ['MESZ', ['+02:00']],
  ['EET', ['+02:00']],
  ['SAST', ['+02:00']],
  ['EEST', ['+03:00']],
  ['MSK', ['+03:00']],
  ['IST', ['+05:30', 'India Standard Time']],
  ['HKT', ['+08:00']],
  ['SGT', ['+08:00']],
  ['AWST', ['+08:00']],
  ['JST', ['+09:00']],
  ['KST', ['+09:00']],
  ['ACST', ['+09:30']],
  ['AEST', ['+10:00']],
  ['ACDT', ['+10:30']],
  ['AEDT', ['+11:00']],
  ['NZST', ['+12:00']],
  ['NZDT', ['+13:00']],
  ['BRT', ['-03:00']],
  ['ADT', ['-03:00', 'Atlantic Daylight Time']],
  ['AST', ['-04:00', 'Atlantic Standard Time']],
  ['EDT', ['-04:00']],
  ['EST', ['-05:00', 'North American Eastern Standard Time']],
  ['CDT', ['-05:00', 'North American Central Daylight Time']],
  ['CST', ['-06:00', 'North American Central Standard Time']],
  ['MDT', ['-06:00']],
  ['MST', ['-07:00', 'North American Mountain Standard Time']],
  ['PDT', ['-07:00']],
  ['PST', ['-08:00', 'North American Pacific Standard Time']],
  ['AKDT', ['-08:00']],
  ['AKST', ['-09:00']],
  ['HST', ['-10:00']],
]);

const CLOCK = /(?:T|,?\s+(?:(?:at|um|à)\s)?)(\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?:\s*[ap]\.?m\.?)?)\s*(.*)$/i;
/** Java and the `date` command put the year last: `Mon Jul 01 03:00:00 BST 2024`. */
const YEAR_AFTER_CLOCK = /^(.+?)( \d\d:\d\d:\d\d(?: [A-Z]{3,4})?)( \d{4})$/;
const SHORT_OFFSET = /^(?:GMT|UTC)(?<sign>[+-])(?<rest>\d(?::\d\d)?)$/;

const YEAR_FIRST =
  /^(\d{4})(?:\. |\s?[年년]\s?)(\d\d?)(?:\. |\s?[月월]\s?)(\d\d?)\s?[.日일]?(?: ?.[曜요][日일]| ?\(.\))?$/;
const SPACED_DOTS = /^(\d\d?)\. (\d\d?)\. (\d{4})$/;
const NAMED_MONTH = [
  /^(?:[\p{L}-]+\.?,? )?(?<day>\d\d?)(?:er|º|\.)?[ /-]?(?:de |d’)?(?<name>\p{L}{2,})\.?,?[ /-]?(?:del? )?(?<year>\d{4}|\d\d)(?: ?[гр]\.?)?$/u,
  /^(?:\p{L}+\.?,? )?(?<name>\p{L}{3,})\.? +(?<day>\d\d?),? (?<year>\d{4})$/u,
  /^(?<year>\d{4})\.?[ /-](?<name>\p{L}{3,})\.?[ /-](?<day>\d\d?)\.?$/u,
];
const MONTH_ALONE = [
  /^(?<year>(?:19|20)\d\d)-(?<month>\d\d)$/,
  /^(?<year>\d{4})\s?[年년]\s?(?<month>\d\d?)\s?[月월]$/,
  /^(?<name>\p{L}{3,})\.? (?:de )?(?<year>(?:19|20)\d\d)(?: ?[гр]\.?)?$/u,
];
/**
 * These apply only to a column that is known to hold times. Elsewhere `03/2024` may be an invoice, and `MAR-24` a
 * product.
 */
const MONTH_ALONE_IF_KNOWN = [
  /^(?<year>(?:19|20)\d\d)[-/.M](?<month>\d\d)$/,
  /^(?<year>(?:19|20)\d\d)[-/]?(?<month>\d\d?)$/,
  /^(?<month>\d\d?)[-/.](?<year>\d{4})$/,
  /^(?<name>\p{L}{3,})\.?[ /-]'?(?<year>\d{4}|\d\d)$/u,
  /^(?<year>\d{4})\.?[ /-](?<name>\p{L}{3,})\.?$/u,
];
const LONGER_PERIOD_IF_KNOWN = [
  /^(?<year>(?:19|20)\d\d)(?:[ /-]?Q(?<quarter>[1-4]))?$/,
  /^Q(?<quarter>[1-4])[ /-]?(?<year>\d{4})$/,
];

/**
 * Returns the date from the first pattern that matches. Without a day, it is the first of its month, quarter or year.
 */
function matchDate(text: string, patterns: readonly RegExp[]): string | undefined {
  for (const pattern of patterns) {
    const groups = pattern.exec(text)?.groups;
    if (!groups) continue;
    const { year, name, quarter = '1', day = '1' } = groups;
    const month = name === undefined ? (groups.month ?? Number(quarter) * 3 - 2) : findMonth(name);
    if (month !== undefined) return `${expandYear(year)}-${month}-${day}`;
  }
  return undefined;
}

function rewriteDate(text: string): string {
  return matchDate(text, NAMED_MONTH) ?? text.replace(YEAR_FIRST, '$1-$2-$3').replace(SPACED_DOTS, '$3-$2-$1');
}

function rewriteZone(written: string): { offset: string; assumption?: string } {
  // JavaScript adds the zone's name in brackets, and German the word for "o'clock".
  const zone = written.replace(/\s*\(.*\)$|^Uhr\s*/, '');
  const [offset = zone.replace(SHORT_OFFSET, '$<sign>0$<rest>'), meaning] = ZONES.get(zone) ?? [];
  if (!meaning) return { offset };
  return { offset, assumption: `${zone} is taken for ${meaning}, though it names other zones too` };
}

function parsePeriod(text: string, isKnownTime: boolean): LocalizedTime | undefined {
  const month = matchDate(text, MONTH_ALONE) ?? (isKnownTime ? matchDate(text, MONTH_ALONE_IF_KNOWN) : undefined);
  const monthStart = month && parseDateTime(month, 'ymd');
  const longer = isKnownTime ? matchDate(text, LONGER_PERIOD_IF_KNOWN) : undefined;
  const plain = (longer && parseDateTime(longer, 'ymd')) || monthStart;
  if (!plain) return undefined;
  return { plain, assumption: `the first day of its ${longer ? 'quarter or year' : 'month'}` };
}

const formatInstant = (milliseconds: number): string => new Date(milliseconds).toISOString().replace(/(?:\.000)?Z/, '');

/**
 * Parses a time that is written as a number: `20240131`, a spreadsheet's count of days such as `45322.5`, or Unix time.
 */
function parseNumericTime(text: string): LocalizedTime | undefined {
  if (/^\d{8}$/.test(text)) {
    const plain = parseDateTime(`${text.slice(0, 4)}-${text.slice(4, 6)}-${text.slice(6)}`, 'ymd');
    return plain === undefined ? undefined : { plain };
  }
  if (/^[1-9]\d{4}(?:[.,]\d+)?$/.test(text)) {
    const seconds = Math.round(Number(text.replace(',', '.')) * 86_400);
    const plain = formatInstant(Date.UTC(1899, 11, 30) + seconds * 1000).replace('T00:00:00', '');
    return { plain, assumption: "a spreadsheet's count of days since 1900" };
  }
  if (/^1\d{9}$/.test(text)) return { plain: formatInstant(Number(text) * 1000), assumption: 'seconds since 1970' };
  if (/^1\d{12}$/.test(text)) return { plain: formatInstant(Number(text)), assumption: 'milliseconds since 1970' };
  return undefined;
}

/**
 * Parses the times that `parseDateTime` does not. A bare number or a quarter is accepted only in a column that is known
 * to hold times.
 */
export function parseLocalizedTime(text: string, order: DateOrder, isKnownTime: boolean): LocalizedTime | undefined {
  if (text.length > MAX_CHARACTERS) return undefined;
  const numberOrPeriod = (isKnownTime ? parseNumericTime(text) : undefined) ?? parsePeriod(text, isKnownTime);
  if (numberOrPeriod) return numberOrPeriod;
  const written = text.replace(/\s/g, ' ').replace(YEAR_AFTER_CLOCK, '$1$3$2');
  const clock = CLOCK.exec(written);
  const date = rewriteDate(clock ? written.slice(0, clock.index) : written);
  const { offset, assumption } = rewriteZone(clock?.[2] ?? '');
  const plain = parseDateTime(clock ? `${date} ${clock[1]}${offset}` : date, order);
  return plain === undefined ? undefined : { plain, assumption };
}

// The oracle's calendar, on Date and Intl alone. A wall time is a local clock's reading, held as if it were UTC.

export const HOUR = 3_600_000;
export const DAY = 24 * HOUR;

export const DAY_GRAINS = ['day', 'week', 'month', 'quarter', 'year'] as const;
export type DayGrain = (typeof DAY_GRAINS)[number];
export type Grain = DayGrain | 'hour';

/** Wall times, `to` left out. An open end is infinite. */
export interface Range {
  readonly from: number;
  readonly to: number;
}

export const ALL_TIME: Range = { from: -Infinity, to: Infinity };

export const dayText = (wall: number) => new Date(wall).toISOString().slice(0, 10);

const offsetNames = new Map<string, string>();

/** Such as `+05:30`. */
function offsetName(instant: number, timeZone: string): string {
  const key = `${instant} ${timeZone}`;
  const name =
    offsetNames.get(key) ??
    (new Date(instant).toLocaleString('en', { timeZone, timeZoneName: 'longOffset' }).split('GMT')[1] || '+00:00');
  offsetNames.set(key, name);
  return name;
}

export function wallOf(instant: number, zone: string): number {
  return instant - Date.parse(`1970-01-01T00:00:00${offsetName(instant, zone)}`);
}

/** The local hour that holds an instant, with its offset. */
export function hourText(instant: number, zone: string): string {
  return `${new Date(wallOf(instant, zone)).toISOString().slice(0, 13)}:00:00${offsetName(instant, zone)}`;
}

const MONTHS = { month: 1, quarter: 3, year: 12 };

export function startOf(wall: number, grain: DayGrain): number {
  const date = new Date(wall);
  const midnight = Math.floor(wall / DAY) * DAY;
  if (grain === 'day') return midnight;
  if (grain === 'week') return midnight - ((date.getUTCDay() + 6) % 7) * DAY;
  return Date.UTC(date.getUTCFullYear(), date.getUTCMonth() - (date.getUTCMonth() % MONTHS[grain]));
}

/** From a midnight. A day that the month lacks becomes its last. */
export function add(wall: number, amount: number, grain: DayGrain): number {
  if (grain === 'day' || grain === 'week') return wall + amount * (grain === 'day' ? DAY : 7 * DAY);
  const date = new Date(wall);
  const year = date.getUTCFullYear();
  const month = date.getUTCMonth() + amount * MONTHS[grain];
  return Math.min(Date.UTC(year, month, date.getUTCDate()), Date.UTC(year, month + 1, 0));
}

const whole = (from: number, grain: DayGrain): Range => ({ from, to: add(from, 1, grain) });

/** `2024`, `2024-Q1`, `2024-01`, a day, or two days with `..` between. */
export function writtenPeriod(text: string): Range {
  const [first = '', last] = text.split('..');
  if (last) return { from: Date.parse(first), to: Date.parse(last) + DAY };
  const [year, quarter] = text.split('-Q');
  if (quarter) return whole(Date.UTC(Number(year), Number(quarter) * 3 - 3), 'quarter');
  return whole(Date.parse(text), text.length === 4 ? 'year' : text.length === 7 ? 'month' : 'day');
}

export function periodRange(period: string | undefined, asOf: string | undefined): Range {
  const today = Date.parse(asOf ?? '');
  if (period === undefined) return asOf ? { from: -Infinity, to: today + DAY } : ALL_TIME;
  if (period === 'all') return ALL_TIME;
  if (period === 'today') return whole(today, 'day');
  if (period === 'yesterday') return whole(today - DAY, 'day');
  for (const grain of DAY_GRAINS) {
    if (period === `${grain[0]}td`) return { from: startOf(today - DAY, grain), to: today };
    if (period === `this_${grain}`) return { from: startOf(today, grain), to: today + DAY };
    if (period === `last_${grain}`) return whole(add(startOf(today, grain), -1, grain), grain);
  }
  const days = /^last_(\d+)_days$/.exec(period)?.[1];
  return days ? { from: today - Number(days) * DAY, to: today } : writtenPeriod(period);
}

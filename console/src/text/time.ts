export const DAY_MS: number = 24 * 60 * 60 * 1000;

export const daysAgo = (days: number): string => new Date(Date.now() - days * DAY_MS).toISOString();

const createFormatter = (options: Intl.DateTimeFormatOptions): ((time: string) => string) => {
  const formatter = new Intl.DateTimeFormat(undefined, options);
  return (time) => formatter.format(new Date(time));
};

export const formatDate: (time: string) => string = createFormatter({ dateStyle: 'medium' });
export const formatTime: (time: string) => string = createFormatter({ timeStyle: 'medium' });
export const formatDateTime: (time: string) => string = createFormatter({ dateStyle: 'medium', timeStyle: 'short' });
export const formatHour: (time: string) => string = createFormatter({
  month: 'short',
  day: 'numeric',
  hour: 'numeric',
});
export const formatMinute: (time: string) => string = createFormatter({ timeStyle: 'short' });
export const formatUtcDay: (time: string) => string = createFormatter({
  month: 'short',
  day: 'numeric',
  timeZone: 'UTC',
});
export const formatUtcDate: (time: string) => string = createFormatter({ dateStyle: 'medium', timeZone: 'UTC' });

const UNITS = [
  ['day', DAY_MS],
  ['hour', 3_600_000],
  ['minute', 60_000],
] as const;

const relative = new Intl.RelativeTimeFormat('en');

export function formatRelativeTime(time: string): string {
  const distance = Date.parse(time) - Date.now();
  if (Math.abs(distance) > 60 * DAY_MS) return formatDate(time);
  const unit = UNITS.find(([, size]) => Math.abs(distance) >= size);
  if (unit) return relative.format(Math.round(distance / unit[1]), unit[0]);
  return distance > 2000 ? 'within a minute' : 'just now';
}

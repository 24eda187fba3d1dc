// The manual's rule for which time a rolling window or a snapshot is bucketed by.
import { pathTaken } from './allowed-rows.ts';
import { fansOut } from './paths.ts';
import { type Field, isTime, Refused, type Setting } from './question.ts';
import type { TableName } from './tables.ts';

/** Whether two fields are one time, for a measure of `root`: the same column, or both tied to the calendar's day. */
export function isSameTime(setting: Setting, root: TableName, one: Field, other: Field): boolean {
  if (!isTime(one) || !isTime(other)) return false;
  if (one.cube === other.cube && one.name === other.name) return true;
  const links = [one, other].flatMap(({ cube }) => pathTaken(setting, root, cube)).map(({ link }) => link);
  const isCalendarDay = ({ cube, name }: Field) =>
    cube === 'days'
      ? name === 'at'
      : links.some(({ child, parent, key }) => parent === 'days' && child === cube && key === name);
  return isCalendarDay(one) && isCalendarDay(other);
}

export function windowTimeOf(setting: Setting, root: TableName, own: Field, grouped: readonly Field[]): Field {
  const [first] = grouped;
  const likeOwn = grouped.find((field) => isSameTime(setting, root, field, own));
  if (likeOwn || !first) return likeOwn ?? own;
  const isOneTime = grouped.every((field) => isSameTime(setting, root, field, first));
  if (!isOneTime || fansOut(pathTaken(setting, root, first.cube))) throw new Refused(400);
  return first;
}

/** Whether a query reaches `cube` through the calendar, by a join on `time`. */
export function isBeyondCalendar(setting: Setting, root: TableName, cube: TableName, time: Field): boolean {
  const toTime = pathTaken(setting, root, time.cube);
  return pathTaken(setting, root, cube).some((step) => {
    const { child, parent, key } = step.link;
    const isOnTime = time.cube === 'days' ? time.name === 'at' : child === time.cube && key === time.name;
    return parent === 'days' && isOnTime && !toTime.includes(step);
  });
}

// An item lists the ids of its latest writes, so that a retried write is not applied twice. The list is short, so the
// item also keeps the highest id that has dropped off it. A write with a higher id cannot have been forgotten.
import { ApiError } from '../../base/errors.ts';

const SORTS_BY_TIME = /^[0-9a-f]{28}(-|$)/;

/** Returns the highest id that has dropped off the list. Only ids that start with an ordered id can be compared. */
export function highestForgotten(before: string | undefined, dropped: readonly string[]): string | undefined {
  return [before ?? '', ...dropped]
    .filter((id) => SORTS_BY_TIME.test(id))
    .sort()
    .at(-1);
}

/** Throws a 409 for a retried write that is not on the list, if it is old enough to have dropped off it. */
export function refuseIfForgotten(forgotten: string | undefined, id: string, what: string): void {
  if (forgotten === undefined || id > forgotten) return;
  const message = `The ${what} has changed too often since this request began to tell whether it was applied.`;
  throw new ApiError('CONFLICT', `${message} Read the ${what}, and send a new request if it is still needed.`);
}

// An item lists its latest writes, so that a retry of one is not applied again. The list is short, so the item also
// keeps the highest id that has dropped off it. No write with a higher id can have been forgotten.
import { ApiError } from '../../base/errors.ts';

const SORTS_BY_TIME = /^[0-9a-f]{28}(-|$)/;

/** An id is an ordered id, alone or before a hyphen. */
export function highestForgotten(before: string | undefined, dropped: readonly string[]): string | undefined {
  return [before ?? '', ...dropped]
    .filter((id) => SORTS_BY_TIME.test(id))
    .sort()
    .at(-1);
}

/** For a write that is not on the list, but may have been tried before. */
export function refuseIfForgotten(forgotten: string | undefined, id: string, what: string): void {
  if (forgotten === undefined || id > forgotten) return;
  const message = `The ${what} has changed too often since this request began to tell whether it was applied.`;
  throw new ApiError('CONFLICT', `${message} Read the ${what}, and send a new request if it is still needed.`);
}

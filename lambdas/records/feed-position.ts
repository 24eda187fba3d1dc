// A follower's place in a change feed. Callers see it only encrypted, as their cursor.
import { DAY_MS } from '../base/calendar.ts';
import { ApiError } from '../base/errors.ts';
import type { LogPosition } from './change-log.ts';

/** What decides which records and fields a caller may see. */
export interface FeedView {
  /** A digest of the open fields and the row rules. */
  readonly visibility: string;
  /** A digest of the resource's migrations and defaults. A new one may change every record without a write. */
  readonly upgrades: string;
  /** For how many days records are kept, or null if they are kept forever. */
  readonly retentionDays: number | null;
}

export interface FeedPosition extends FeedView {
  /** While the follower is reading the present records, the id of the last one that it has read. */
  readonly snapshot: { readonly after?: string } | null;
  /** The follower has been told of every expired record created before `from`, and of those up to the id `after`. */
  readonly expired: { readonly from: number; readonly after?: string };
  /** The next change to read from the change log. */
  readonly log: LogPosition;
  /** Records created before this time had already expired when the follower started. */
  readonly earliest: number;
}

const CURSOR_LIFETIME_DAYS = 30;
/** Every position is padded to this length. Otherwise a cursor's length would hint at the number of hidden changes. */
const POSITION_LENGTH = 384;

export function resyncRequired(reason: string): ApiError {
  return new ApiError('RESYNC_REQUIRED', `${reason} Empty your copy, and start again without a cursor.`);
}

export function encodeFeedPosition(position: FeedPosition): string {
  return JSON.stringify({ ...position, issued: Date.now() }).padEnd(POSITION_LENGTH);
}

/** Reads a position, and throws 410 if a follower that went on from it could end with a wrong copy. */
export function decodeFeedPosition(text: string, view: FeedView): FeedPosition {
  const { issued, ...position }: FeedPosition & { readonly issued: number } = JSON.parse(text);
  if (Date.now() - issued > CURSOR_LIFETIME_DAYS * DAY_MS) {
    throw resyncRequired(`The cursor is more than ${CURSOR_LIFETIME_DAYS} days old.`);
  }
  // A shorter retention only removes records, which the feed reports. A longer one can bring hidden records back.
  const keepsLonger = (view.retentionDays ?? Infinity) > (position.retentionDays ?? Infinity);
  if (keepsLonger || position.visibility !== view.visibility || position.upgrades !== view.upgrades) {
    throw resyncRequired('The fields or records that you may see have changed.');
  }
  return { ...position, ...view };
}

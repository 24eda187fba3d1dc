// Which files the digest after one that ends at `to` may take. The job and the verifier must agree on that.

import type { ListedObject } from '../../aws/s3/client.ts';
import type { LogBucket } from '../../aws/s3/log-bucket.ts';
import { DAY_MS } from '../../base/calendar.ts';

/** S3 dates an object by the start of its upload, so one can appear with a time that a digest has already passed. */
const SETTLE_MS = 15 * 60_000;
/** A row is filed under its request's day, however late it comes. Looking back only this far bounds a run's cost. */
const LOOK_BACK_MS = 31 * DAY_MS;

const BY_DAY = ['access/', 'gateway/'];
const ERRORS = 'errors/';

/** What Firehose puts after its stream's name: a version, the time and a UUID. */
const FIREHOSE_NAME = /-\d+-\d{4}(-\d\d){5}-[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}(\.\w+)?$/;

/** Every delivery before this moment is in the digest that ends at `to`, or in an earlier one. */
export const getSettledTime = (to: string | undefined): number => (to ? Date.parse(to) - SETTLE_MS : -Infinity);

const firstOpenDay = (to: string): string => new Date(Date.parse(to) - LOOK_BACK_MS).toISOString().slice(0, 10);

/** The `YYYY-MM-DD` that a file is filed under. */
export const parseDeliveryDay = (key: string): string | undefined =>
  /^(?:access|gateway)\/day=([\d-]{10})\/[^/]+$/.exec(key)?.[1];

/** Why the file cannot be a delivery that came after the digest that ends at `to`. Undefined if it can. */
export function explainInvalidDelivery({ key, modified }: ListedObject, to: string | undefined): string | undefined {
  const day = parseDeliveryDay(key);
  if (!FIREHOSE_NAME.test(key) || !(day || key.startsWith(ERRORS))) return 'Firehose does not name its files so';
  if (modified.getTime() < getSettledTime(to))
    return `it is dated ${modified.toISOString()}, which the chain has passed`;
  if (day && to && day < firstOpenDay(to)) return `its day was closed when it came, at ${modified.toISOString()}`;
  return undefined;
}

/** The files that may have come after the digest that ends at `to`. It does not list the days that are closed. */
export async function* listDeliveriesAfter(log: LogBucket, to: string | undefined): AsyncIterable<ListedObject> {
  const openDays = BY_DAY.map((prefix) => ({ prefix, after: to && `${prefix}day=${firstOpenDay(to)}` }));
  for (const range of [...openDays, { prefix: ERRORS }]) {
    for await (const file of log.list(range)) if (!explainInvalidDelivery(file, to)) yield file;
  }
}

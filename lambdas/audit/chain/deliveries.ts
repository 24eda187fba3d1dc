// Decides which log files the next digest may list. The sealing job and the verifier must agree on this. Throughout,
// `sealedTo` is the end of the latest digest, or undefined if there is no digest yet.

import type { ListedObject } from '../../aws/s3/client.ts';
import type { LogBucket } from '../../aws/s3/log-bucket.ts';
import { DAY_MS } from '../../base/calendar.ts';

/** S3 dates an object by the start of its upload, so a file can appear with a time that a digest already covers. */
const SETTLE_MS = 15 * 60_000;
/** A row is filed under its request's day, however late it arrives. Looking back only this far bounds a run's cost. */
const LOOK_BACK_MS = 31 * DAY_MS;

const DAILY_PREFIXES = ['access/', 'gateway/'];
const ERRORS_PREFIX = 'errors/';

/** Matches what Firehose puts after its stream's name: a version, the time and a UUID. */
const FIREHOSE_NAME = /-\d+-\d{4}(-\d\d){5}-[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}(\.\w+)?$/;

/** Returns the time before which every delivered file is already listed in a digest. */
export const getSettledTime = (sealedTo: string | undefined): number =>
  sealedTo ? Date.parse(sealedTo) - SETTLE_MS : -Infinity;

const findFirstOpenDay = (sealedTo: string): string =>
  new Date(Date.parse(sealedTo) - LOOK_BACK_MS).toISOString().slice(0, 10);

/** Returns the `YYYY-MM-DD` day that a log file is filed under. */
export const parseDeliveryDay = (key: string): string | undefined =>
  /^(?:access|gateway)\/day=([\d-]{10})\/[^/]+$/.exec(key)?.[1];

/** Explains why a file cannot be a Firehose delivery that came after `sealedTo`. Returns undefined if it can be one. */
export function explainInvalidDelivery(
  { key, modified }: ListedObject,
  sealedTo: string | undefined,
): string | undefined {
  const day = parseDeliveryDay(key);
  if (!FIREHOSE_NAME.test(key) || !(day || key.startsWith(ERRORS_PREFIX))) return 'Firehose does not name its files so';
  if (modified.getTime() < getSettledTime(sealedTo)) {
    return `it is dated ${modified.toISOString()}, which the chain has passed`;
  }
  if (day && sealedTo && day < findFirstOpenDay(sealedTo)) {
    return `its day was closed when it came, at ${modified.toISOString()}`;
  }
  return undefined;
}

/** Lists the files that may have been delivered after `sealedTo`. Days older than the look-back are skipped. */
export async function* listDeliveriesAfter(log: LogBucket, sealedTo: string | undefined): AsyncIterable<ListedObject> {
  const openDays = DAILY_PREFIXES.map((prefix) => ({
    prefix,
    after: sealedTo && `${prefix}day=${findFirstOpenDay(sealedTo)}`,
  }));
  for (const range of [...openDays, { prefix: ERRORS_PREFIX }]) {
    for await (const file of log.list(range)) {
      if (!explainInvalidDelivery(file, sealedTo)) yield file;
    }
  }
}

// The charges of a month that grow with traffic, but not in proportion. Requests are taken to arrive at random.
import { LOG_STREAMS } from '../../lib/blueprint/log.ts';
import { type Charge, charge } from './bill.ts';
import type { Measurements, RequestMeasurement } from './measurements.ts';
import { MONTH_SECONDS } from './prices.ts';

/** Lambda traces the first invocation of each second, and this share of the rest. */
const SAMPLED_SHARE = 0.05;
const LISTED_AT_ONCE = 1000;

/** Each function is taken to be sampled by itself, into traces of its own. */
export function traceCharges({ invocations }: RequestMeasurement, requests: number): Charge[] {
  const firsts = MONTH_SECONDS * (1 - Math.exp(-requests / MONTH_SECONDS));
  return [charge('X-Ray', 'trace', invocations.length * (firsts + SAMPLED_SHARE * (requests - firsts)))];
}

/** A record opens a stream's buffer, which becomes a file. SealLog reads it once, and lists it on each run for a month. */
export function logFileCharges({ jobs }: Measurements, requests: number): Charge[] {
  const sealing = jobs.find(({ invocations }) =>
    invocations.some(({ spec }) => spec.grants.some(({ kind }) => kind === 'seal-log')),
  );
  const seals = sealing ? MONTH_SECONDS / (60 * sealing.everyMinutes) : 0;
  return Object.values(LOG_STREAMS).flatMap(({ bufferSeconds, partitionKeys }) => {
    const files = MONTH_SECONDS / (bufferSeconds + MONTH_SECONDS / requests);
    return [
      charge("The log's files", 's3PutOrList', files + (seals * files) / LISTED_AT_ONCE),
      charge("The log's files", 's3Get', files),
      charge("The log's files", 'partitionedFile', partitionKeys ? files : 0),
    ];
  });
}

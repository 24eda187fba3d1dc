// Works out the monthly charges that grow with traffic, but not in proportion. Requests are assumed to arrive at
// random.
import { LOG_STREAMS } from '../../lib/blueprint/log.ts';
import { type Charge, charge } from './bill.ts';
import type { Measurements, RequestMeasurement } from './measurements.ts';
import { MONTH_SECONDS } from './prices.ts';

/** Lambda traces the first invocation of each second, and this share of the rest. */
const SAMPLED_SHARE = 0.05;
const KEYS_PER_LISTING = 1000;

/** Each function is assumed to be sampled separately, into traces of its own. */
export function traceCharges({ invocations }: RequestMeasurement, requests: number): Charge[] {
  const busySeconds = MONTH_SECONDS * (1 - Math.exp(-requests / MONTH_SECONDS));
  return [charge('X-Ray', 'trace', invocations.length * (busySeconds + SAMPLED_SHARE * (requests - busySeconds)))];
}

/**
 * A record opens a stream's buffer, and each buffer becomes a file. The SealLog job reads each file once, and lists it
 * on every run for a month.
 */
export function logFileCharges({ jobs }: Measurements, requests: number): Charge[] {
  const sealJob = jobs.find(({ invocations }) =>
    invocations.some(({ spec }) => spec.grants.some(({ kind }) => kind === 'seal-log')),
  );
  const sealRuns = sealJob ? MONTH_SECONDS / (60 * sealJob.everyMinutes) : 0;
  return Object.values(LOG_STREAMS).flatMap(({ bufferSeconds, partitionKeys }) => {
    const files = MONTH_SECONDS / (bufferSeconds + MONTH_SECONDS / requests);
    return [
      charge("The log's files", 's3PutOrList', files + (sealRuns * files) / KEYS_PER_LISTING),
      charge("The log's files", 's3Get', files),
      charge("The log's files", 'partitionedFile', partitionKeys ? files : 0),
    ];
  });
}

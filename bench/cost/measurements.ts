// The samples, each with the log lines that it left.
import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { PACKAGE_ROOT } from '../../lib/package-root.ts';
import { scratchFolder } from '../fixtures.ts';
import type { Samples } from './counting-process.ts';
import type { JobSample, RequestSample, UsageSample } from './deployment.ts';

interface Logged {
  /** The bytes of each line in the functions' log group. */
  readonly logLines: readonly number[];
}

export type Measurement = UsageSample & Logged;
export type JobMeasurement = JobSample & Logged;
export type RequestMeasurement = RequestSample & Logged & { readonly gatewayRecord: number };

export interface Measurements {
  readonly requests: Readonly<Record<keyof Samples['requests'], RequestMeasurement>>;
  readonly jobs: readonly JobMeasurement[];
  readonly crowded: { readonly addedTenants: number; readonly jobs: readonly JobMeasurement[] };
}

export async function takeMeasurements(): Promise<Measurements> {
  const file = path.join(scratchFolder(), 'samples.json');
  // The level that the stack sets.
  const env = { ...process.env, POWERTOOLS_LOG_LEVEL: 'INFO' };
  const { stdout } = await promisify(execFile)(process.execPath, ['dist/bench-cost.js', file], {
    cwd: PACKAGE_ROOT,
    env,
  });
  const { requests, jobs, crowded, gatewayLog }: Samples = JSON.parse(fs.readFileSync(file, 'utf8'));
  const lines = stdout.split('\n').filter((line) => line.startsWith('{'));

  const bytesOfLineAbout = ({ id }: RequestSample, log: readonly string[]): number => {
    const line = log.find((each) => each.includes(id));
    if (!line) throw new Error(`A log has no line for the request ${id}`);
    return Buffer.byteLength(line);
  };
  const ofRequest = (sample: RequestSample): RequestMeasurement => ({
    ...sample,
    logLines: [bytesOfLineAbout(sample, lines)],
    gatewayRecord: bytesOfLineAbout(sample, gatewayLog),
  });
  const ofJob = (sample: JobSample): JobMeasurement => {
    const isDuring = (time: number): boolean => time > sample.from && time <= sample.to;
    const own = lines.filter((line) => isDuring(Date.parse(JSON.parse(line).timestamp)));
    return { ...sample, logLines: own.map((line) => Buffer.byteLength(line)) };
  };
  return {
    requests: {
      get: ofRequest(requests.get),
      list: ofRequest(requests.list),
      create: ofRequest(requests.create),
      query: ofRequest(requests.query),
    },
    jobs: jobs.map(ofJob),
    crowded: { ...crowded, jobs: crowded.jobs.map(ofJob) },
  };
}

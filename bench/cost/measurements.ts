// Runs the counting process, and joins each of its samples to the log lines that the request or job left.
import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { PACKAGE_ROOT } from '../../lib/package-root.ts';
import { createScratchFolder } from '../fixtures.ts';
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
  const file = path.join(createScratchFolder(), 'samples.json');
  // The stack sets this same log level.
  const env = { ...process.env, POWERTOOLS_LOG_LEVEL: 'INFO' };
  const { stdout } = await promisify(execFile)(process.execPath, ['dist/bench-cost.js', file], {
    cwd: PACKAGE_ROOT,
    env,
  });
  const { requests, jobs, crowded, gatewayLog }: Samples = JSON.parse(fs.readFileSync(file, 'utf8'));
  const lines = stdout.split('\n').filter((line) => line.startsWith('{'));

  const measureLogLine = ({ id }: RequestSample, log: readonly string[]): number => {
    const line = log.find((text) => text.includes(id));
    if (!line) throw new Error(`A log has no line for the request ${id}`);
    return Buffer.byteLength(line);
  };
  const measureRequest = (sample: RequestSample): RequestMeasurement => ({
    ...sample,
    logLines: [measureLogLine(sample, lines)],
    gatewayRecord: measureLogLine(sample, gatewayLog),
  });
  const measureJob = (sample: JobSample): JobMeasurement => {
    const isDuring = (time: number): boolean => time > sample.from && time <= sample.to;
    const jobLines = lines.filter((line) => isDuring(Date.parse(JSON.parse(line).timestamp)));
    return { ...sample, logLines: jobLines.map((line) => Buffer.byteLength(line)) };
  };
  return {
    requests: {
      get: measureRequest(requests.get),
      list: measureRequest(requests.list),
      create: measureRequest(requests.create),
      query: measureRequest(requests.query),
    },
    jobs: jobs.map(measureJob),
    crowded: { ...crowded, jobs: crowded.jobs.map(measureJob) },
  };
}

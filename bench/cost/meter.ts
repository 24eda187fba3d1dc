import { setTimeout as sleep } from 'node:timers/promises';
import type { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import type { AwsCall, Tap } from '../../test/support/tap.ts';
import { measureTableUses, type TableUse } from './capacity.ts';

export interface CountedCall {
  /** The service and operation, such as `dynamodb GetItem` or `s3 LIST`. */
  readonly name: string;
  readonly tableUses: readonly TableUse[];
  /** The size in bytes of each record that the call sends to Firehose. */
  readonly records: readonly number[];
}

export interface Metered<T> {
  /** The calls of one wave are in flight together, so each wave is one round trip. */
  readonly waves: readonly (readonly CountedCall[])[];
  /** When the work started and ended, in epoch milliseconds. */
  readonly from: number;
  readonly to: number;
  readonly result: T;
}

const QUIET_MS = 150;
const MAX_RUNS = 8;

async function countCall(client: DynamoDBClient, call: AwsCall): Promise<CountedCall> {
  const { service, action, method, url, body } = call;
  const records: { Data: string }[] = service === 'firehose' ? JSON.parse(body).Records : [];
  return {
    name: `${service} ${action || (url.includes('list-type=') ? 'LIST' : method)}`,
    tableUses: service === 'dynamodb' ? await measureTableUses(client, call) : [],
    records: records.map(({ Data }) => Buffer.byteLength(Data, 'base64')),
  };
}

/** Runs `work` once. Its AWS calls are held until no more arrive, and are then released together as one wave. */
async function meterOnce<T>(tap: Tap, client: DynamoDBClient, work: () => Promise<T>): Promise<Metered<T>> {
  const waves: Promise<CountedCall>[][] = [];
  let openWave: { calls: Promise<CountedCall>[]; released: Promise<undefined> } | undefined;
  const release = async (calls: Promise<CountedCall>[]): Promise<undefined> => {
    let settledCount = 0;
    while (settledCount < calls.length) {
      const settled = await Promise.allSettled(calls);
      settledCount = settled.length;
      await sleep(QUIET_MS);
    }
    openWave = undefined;
  };
  const hold = (call: AwsCall): Promise<undefined> => {
    if (openWave) {
      openWave.calls.push(countCall(client, call));
    } else {
      const calls = [countCall(client, call)];
      waves.push(calls);
      openWave = { calls, released: release(calls) };
    }
    return openWave.released;
  };
  const from = Date.now();
  const result = await tap.during(hold, work);
  return { from, to: Date.now(), result, waves: await Promise.all(waves.map((calls) => Promise.all(calls))) };
}

const summarizeCalls = ({ waves }: Metered<unknown>): string =>
  JSON.stringify(waves.map((calls) => calls.map(({ name }) => name).sort()));

/** Repeats `work` until it makes the same calls twice in a row, which shows that it is warm, and returns that run. */
export async function meter<T>(tap: Tap, client: DynamoDBClient, work: () => Promise<T>): Promise<Metered<T>> {
  let previousCalls = '';
  for (let run = 0; run < MAX_RUNS; run++) {
    const metered = await meterOnce(tap, client, work);
    if (summarizeCalls(metered) === previousCalls) return metered;
    previousCalls = summarizeCalls(metered);
  }
  throw new Error(`No two of ${MAX_RUNS} runs in a row made the same calls. The last made ${previousCalls}`);
}

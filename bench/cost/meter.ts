import { setTimeout as sleep } from 'node:timers/promises';
import type { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import type { AwsCall, Tap } from '../../test/support/tap.ts';
import { measureTableUses, type TableUse } from './capacity.ts';

export interface CountedCall {
  /** `dynamodb GetItem`, `s3 LIST`. */
  readonly name: string;
  readonly tableUses: readonly TableUse[];
  /** The bytes of each record that it sends to Firehose. */
  readonly records: readonly number[];
}

export interface Metered<T> {
  /** The calls of one wave are in flight together, so each wave is one round trip. */
  readonly waves: readonly (readonly CountedCall[])[];
  /** In epoch milliseconds. */
  readonly from: number;
  readonly to: number;
  readonly result: T;
}

const QUIET_MS = 150;
const MAX_RUNS = 8;

async function counted(client: DynamoDBClient, call: AwsCall): Promise<CountedCall> {
  const { service, action, method, url, body } = call;
  const records: { Data: string }[] = service === 'firehose' ? JSON.parse(body).Records : [];
  return {
    name: `${service} ${action || (url.includes('list-type=') ? 'LIST' : method)}`,
    tableUses: service === 'dynamodb' ? await measureTableUses(client, call) : [],
    records: records.map(({ Data }) => Buffer.byteLength(Data, 'base64')),
  };
}

/** Holds calls until no more arrive, and lets them go together. */
async function meterOnce<T>(tap: Tap, client: DynamoDBClient, work: () => Promise<T>): Promise<Metered<T>> {
  const waves: Promise<CountedCall>[][] = [];
  let open: { calls: Promise<CountedCall>[]; released: Promise<undefined> } | undefined;
  const release = async (calls: Promise<CountedCall>[]): Promise<undefined> => {
    for (let seen = 0; seen < calls.length; await sleep(QUIET_MS)) seen = (await Promise.allSettled(calls)).length;
    open = undefined;
  };
  const hold = (call: AwsCall): Promise<undefined> => {
    if (open) open.calls.push(counted(client, call));
    else {
      const calls = [counted(client, call)];
      waves.push(calls);
      open = { calls, released: release(calls) };
    }
    return open.released;
  };
  const from = Date.now();
  const result = await tap.during(hold, work);
  return { from, to: Date.now(), result, waves: await Promise.all(waves.map((calls) => Promise.all(calls))) };
}

const shapeOf = ({ waves }: Metered<unknown>): string =>
  JSON.stringify(waves.map((calls) => calls.map(({ name }) => name).sort()));

/** Repeats `work` until it makes the same calls twice running: by then it is warm. */
export async function meter<T>(tap: Tap, client: DynamoDBClient, work: () => Promise<T>): Promise<Metered<T>> {
  let last = '';
  for (let run = 0; run < MAX_RUNS; run++) {
    const metered = await meterOnce(tap, client, work);
    if (shapeOf(metered) === last) return metered;
    last = shapeOf(metered);
  }
  throw new Error(`No two of ${MAX_RUNS} runs in a row made the same calls. The last made ${last}`);
}

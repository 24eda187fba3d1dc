import type { StreamSpec } from '../provisioning.ts';
import type { JournalEntry } from './journal.ts';

/** Where a record goes in the bucket, and what is written there. */
export type Partitioner = (record: JournalEntry) => { prefix: string; data: Buffer };

const EXPRESSION = /!\{(\w+):([^}]*)\}/g;

function formatTime(pattern: string, time: Date): string {
  const [yyyy, MM, dd, HH] = time.toISOString().split(/[-T:]/);
  const parts = new Map(Object.entries({ yyyy, MM, dd, HH }));
  return pattern.replace(/[A-Za-z]+/g, (letters) => parts.get(letters) ?? unknown(`the time pattern ${letters}`));
}

function unknown(what: string): never {
  throw new Error(`Firehose's stand-in does not know ${what}.`);
}

/** `values` is by expression, as in `partitionKeyFromQuery:day`. */
function expand(prefix: string, time: Date, values: ReadonlyMap<string, string>): string {
  return prefix.replace(EXPRESSION, (whole, namespace: string, name: string) =>
    namespace === 'timestamp' ? formatTime(name, time) : (values.get(`${namespace}:${name}`) ?? unknown(whole)),
  );
}

/** Of jq it knows `.field` and `.field[from:to]`, on text. */
function compileJq(query: string): (record: Record<string, unknown>) => string {
  const [, field = '', from = 0, to = Infinity] = /^\.(\w+)(?:\[(\d+):(\d+)\])?$/.exec(query) ?? unknown(query);
  return (record) => {
    const value = record[field];
    const key = typeof value === 'string' ? value.slice(Number(from), Number(to)) : '';
    // S3 would take any text. A key that is no plain file name is set aside, so that it cannot hold up the stream.
    if (!/^\w[\w.=-]{0,99}$/.test(key)) throw new Error(`${query} gives no usable partition key`);
    return key;
  };
}

/** Throws at once if the stream's prefixes use something that the stand-in cannot evaluate. */
export function compilePartitioner(stream: StreamSpec): Partitioner {
  const keys = Object.entries(stream.partitionKeys ?? {}).map(([name, query]) => ({
    expression: `partitionKeyFromQuery:${name}`,
    extract: compileJq(query),
  }));
  const failure = new Map([['firehose:error-output-type', 'metadata-extraction-failed']]);
  const withTime = (prefix: string): string =>
    prefix.includes('!{') ? prefix : `${prefix}!{timestamp:yyyy/MM/dd/HH}/`;
  const [prefix, errorPrefix] = [withTime(stream.prefix), withTime(stream.errorPrefix)];
  expand(prefix, new Date(), new Map(keys.map(({ expression }) => [expression, ''])));
  expand(errorPrefix, new Date(), failure);

  return ({ data, arrivedAt }) => {
    try {
      const record = keys.length > 0 ? JSON.parse(data.toString()) : {};
      const values = new Map(keys.map(({ expression, extract }) => [expression, extract(record)]));
      return { prefix: expand(prefix, arrivedAt, values), data };
    } catch (error) {
      const report = {
        arrivalTimestamp: arrivedAt.getTime(),
        errorCode: 'DynamicPartitioning.MetadataExtractionFailed',
        errorMessage: String(error),
        rawData: data.toString('base64'),
      };
      return { prefix: expand(errorPrefix, arrivedAt, failure), data: Buffer.from(`${JSON.stringify(report)}\n`) };
    }
  };
}

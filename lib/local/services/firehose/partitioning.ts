import type { StreamSpec } from '../provisioning.ts';
import type { JournalEntry } from './journal.ts';

/** Decides under which prefix of the bucket a record goes, and what is written there. */
export type Partitioner = (record: JournalEntry) => { prefix: string; data: Buffer };

const EXPRESSION = /!\{(\w+):([^}]*)\}/g;

function formatTime(pattern: string, time: Date): string {
  const [yyyy, MM, dd, HH] = time.toISOString().split(/[-T:]/);
  const parts = new Map(Object.entries({ yyyy, MM, dd, HH }));
  return pattern.replace(/[A-Za-z]+/g, (letters) => parts.get(letters) ?? throwUnknown(`the time pattern ${letters}`));
}

function throwUnknown(what: string): never {
  throw new Error(`Firehose's stand-in does not know ${what}.`);
}

/**
 * Fills in a prefix's `!{…}` expressions. The keys of `values` are expressions, such as `partitionKeyFromQuery:day`.
 */
function expandPrefix(prefix: string, time: Date, values: ReadonlyMap<string, string>): string {
  return prefix.replace(EXPRESSION, (whole, namespace: string, name: string) =>
    namespace === 'timestamp' ? formatTime(name, time) : (values.get(`${namespace}:${name}`) ?? throwUnknown(whole)),
  );
}

/** Compiles the two forms of jq that the stand-in knows, `.field` and `.field[from:to]`, both on text. */
function compileJq(query: string): (record: Record<string, unknown>) => string {
  const [, field = '', from = 0, to = Infinity] = /^\.(\w+)(?:\[(\d+):(\d+)\])?$/.exec(query) ?? throwUnknown(query);
  return (record) => {
    const value = record[field];
    const key = typeof value === 'string' ? value.slice(Number(from), Number(to)) : '';
    // S3 would accept any text. A key that is not a plain file name goes to the error prefix, so that it cannot block
    // the stream.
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
  const errorValues = new Map([['firehose:error-output-type', 'metadata-extraction-failed']]);
  const withDefaultTime = (prefix: string): string =>
    prefix.includes('!{') ? prefix : `${prefix}!{timestamp:yyyy/MM/dd/HH}/`;
  const prefix = withDefaultTime(stream.prefix);
  const errorPrefix = withDefaultTime(stream.errorPrefix);
  expandPrefix(prefix, new Date(), new Map(keys.map(({ expression }) => [expression, ''])));
  expandPrefix(errorPrefix, new Date(), errorValues);

  return ({ data, arrivedAt }) => {
    try {
      const record = keys.length > 0 ? JSON.parse(data.toString()) : {};
      const values = new Map(keys.map(({ expression, extract }) => [expression, extract(record)]));
      return { prefix: expandPrefix(prefix, arrivedAt, values), data };
    } catch (error) {
      const report = {
        arrivalTimestamp: arrivedAt.getTime(),
        errorCode: 'DynamicPartitioning.MetadataExtractionFailed',
        errorMessage: String(error),
        rawData: data.toString('base64'),
      };
      return {
        prefix: expandPrefix(errorPrefix, arrivedAt, errorValues),
        data: Buffer.from(`${JSON.stringify(report)}\n`),
      };
    }
  };
}

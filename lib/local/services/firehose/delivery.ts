import { randomUUID } from 'node:crypto';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { ServiceError } from '../json-protocol.ts';
import type { ObjectStore } from '../object-store.ts';
import type { StreamSpec } from '../provisioning.ts';
import type { Journal, JournalEntry } from './journal.ts';
import { compilePartitioner, type Partitioner } from './partitioning.ts';

type Stream = StreamSpec & { readonly partition: Partitioner };

/** The most of the journal that is held in memory at once. A stream's own buffer size is only a hint, on AWS too. */
const BATCH_BYTES = 4 * 1024 * 1024;

/**
 * Stands in for Firehose: appends records to the journal, and later moves them to the object store. Like Firehose, it
 * delivers at least once: a crash between writing an object and trimming the journal delivers those records again.
 */
export class Firehose {
  readonly #streams: ReadonlyMap<string, Stream>;
  readonly #journal: Journal;
  readonly #store: ObjectStore;
  #timer: NodeJS.Timeout | undefined;
  #lastDelivery: Promise<unknown> = Promise.resolve();

  constructor(streams: readonly StreamSpec[], journal: Journal, store: ObjectStore) {
    this.#streams = new Map(
      streams.map((stream) => [stream.name, { ...stream, partition: compilePartitioner(stream) }]),
    );
    this.#journal = journal;
    this.#store = store;
  }

  /** Resolves to the records' ids once they are on disk. */
  async put(streamName: string, records: readonly Buffer[]): Promise<string[]> {
    const stream = this.#streams.get(streamName);
    if (!stream) throw new ServiceError('ResourceNotFoundException', `Firehose ${streamName} not found.`);
    const ids = await this.#journal.append(streamName, records);
    this.#timer ??= setTimeout(() => {
      this.deliver().catch((error) => console.error(`Log rows wait in the journal, as delivery failed: ${error}`));
    }, stream.bufferSeconds * 1000).unref();
    return ids;
  }

  /** Delivers all that has been acknowledged so far. */
  deliver(): Promise<void> {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const delivery = this.#lastDelivery.then(async () => {
      for (const stream of this.#streams.values()) await this.#drain(stream);
    });
    this.#lastDelivery = Promise.allSettled([delivery]);
    return delivery;
  }

  async #drain(stream: Stream): Promise<void> {
    const batch: JournalEntry[] = [];
    let bytes = 0;
    for await (const entry of this.#journal.read(stream.name)) {
      batch.push(entry);
      bytes += entry.data.length;
      if (bytes < BATCH_BYTES) continue;
      await this.#write(stream, batch.splice(0));
      bytes = 0;
    }
    await this.#write(stream, batch);
  }

  async #write(stream: Stream, entries: readonly JournalEntry[]): Promise<void> {
    const byPrefix = new Map<string, Buffer[]>();
    for (const { prefix, data } of entries.map(stream.partition)) {
      const records = byPrefix.get(prefix) ?? [];
      records.push(data);
      byPrefix.set(prefix, records);
    }
    const time = new Date().toISOString().slice(0, 19).replace(/[T:]/g, '-');
    for (const [prefix, records] of byPrefix) {
      const key = `${prefix}${stream.name}-1-${time}-${randomUUID()}.gz`;
      await this.#store.put(stream.bucket, key, await promisify(gzip)(Buffer.concat(records)));
    }
    await this.#journal.remove(entries);
  }
}

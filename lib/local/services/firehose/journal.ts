import path from 'node:path';
import { Level } from 'level';
import * as z from 'zod';

export interface JournalEntry {
  readonly id: string;
  readonly arrivedAt: Date;
  readonly data: Buffer;
}

/** Records that were acknowledged and are not yet in S3. LevelDB drops a torn last write when it opens. */
export interface Journal {
  append(stream: string, records: readonly Buffer[]): Promise<string[]>;
  /** Reads the stream's current entries, oldest first. */
  read(stream: string): AsyncIterable<JournalEntry>;
  remove(entries: readonly JournalEntry[]): Promise<void>;
  close(): Promise<void>;
}

const lockError = z.object({ cause: z.object({ code: z.literal('LEVEL_LOCKED') }) });

/** The operating system holds the journal's lock, so a killed process leaves none behind. */
export async function openJournal(stateDir: string): Promise<Journal> {
  const db = new Level<string, Buffer>(path.join(stateDir, 'firehose'), { valueEncoding: 'buffer' });
  await db.open().catch((error: unknown) => {
    if (!lockError.safeParse(error).success) throw error;
    throw new Error(`Another Sluicegate is using ${stateDir}. Stop it, or choose another folder with --state.`);
  });
  let sequence = 0;
  return {
    async append(stream, records) {
      const nextId = (): string => `${stream}/${Date.now()}/${String(sequence++).padStart(12, '0')}`;
      const puts = records.map((value) => ({ type: 'put' as const, key: nextId(), value }));
      await db.batch(puts);
      return puts.map(({ key }) => key);
    },
    async *read(stream) {
      for await (const [id, data] of db.iterator({ gt: `${stream}/`, lt: `${stream}/~` })) {
        yield { id, data, arrivedAt: new Date(Number(id.split('/')[1])) };
      }
    },
    remove: (entries) => db.batch(entries.map(({ id }) => ({ type: 'del', key: id }))),
    close: () => db.close(),
  };
}

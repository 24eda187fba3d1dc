import { Level } from 'level';
import * as z from 'zod';

export interface StoredMessage {
  readonly format: 1;
  readonly id: string;
  readonly queue: string;
  readonly body: string;
  readonly sentAt: number;
  /** When the message's delay, or the pause after a failure, ends. */
  readonly visibleAt: number;
  readonly deliveries: number;
  readonly firstDeliveredAt?: number;
  readonly dead?: boolean;
}

const messageSchema: z.ZodType<StoredMessage> = z.object({
  format: z.literal(1),
  id: z.string(),
  queue: z.string(),
  body: z.string(),
  sentAt: z.number(),
  visibleAt: z.number(),
  deliveries: z.int(),
  firstDeliveredAt: z.number().optional(),
  dead: z.boolean().optional(),
});

/** Every queue's messages, on disk and mirrored in memory. */
export interface MessageStore {
  all(): StoredMessage[];
  save(messageSchema: StoredMessage): Promise<void>;
  remove(id: string): Promise<void>;
  close(): Promise<void>;
}

export async function openMessageStore(folder: string): Promise<MessageStore> {
  const db = new Level<string, unknown>(folder, { valueEncoding: 'json' });
  const messagesById = new Map<string, StoredMessage>();
  try {
    for await (const [id, value] of db.iterator()) messagesById.set(id, messageSchema.parse(value));
  } catch (cause) {
    await db.close();
    throw new Error(`${folder} is damaged, or was written by another release of Sluicegate.`, { cause });
  }
  return {
    all: () => [...messagesById.values()],
    async save(message) {
      await db.put(message.id, message);
      messagesById.set(message.id, message);
    },
    async remove(id) {
      await db.del(id);
      messagesById.delete(id);
    },
    close: () => db.close(),
  };
}

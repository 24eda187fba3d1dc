// Runs an empty PostgreSQL in memory. It takes protocol messages from the parent process, and sends back the replies.
import { PGlite } from '@electric-sql/pglite';

const database = PGlite.create({
  initDbStartParams: ['--set', 'shared_buffers=4MB', '--set', 'max_connections=5', '--wal-segsize=1', '--locale=C'],
});

process.on('disconnect', () => process.exit());
process.on('message', async (bytes) => process.send(await (await database).execProtocolRaw(bytes)));

// Creating the database leaves a second copy of it in memory, which takes more than one garbage collection to free.
await database;
for (const delay of [0, 1000, 5000]) setTimeout(globalThis.gc, delay);

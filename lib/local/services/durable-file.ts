import fs from 'node:fs/promises';
import path from 'node:path';

async function flush(file: string, mode: 'r' | 'r+'): Promise<void> {
  const handle = await fs.open(file, mode);
  await handle.sync().finally(() => handle.close());
}

/** Makes a created or removed directory entry survive a crash. Windows cannot open a folder, and does not need to. */
export async function flushFolder(folder: string): Promise<void> {
  if (process.platform !== 'win32') await flush(folder, 'r');
}

/** Moves a finished file into place, so that a reader finds all of it or none, also after a crash. */
export async function moveDurably(finished: string, file: string): Promise<void> {
  await flush(finished, 'r+');
  let folder = path.dirname(file);
  const firstCreatedFolder = await fs.mkdir(folder, { recursive: true });
  await fs.rename(finished, file);
  await flushFolder(folder);
  // Each folder that was just created is itself a new entry in its parent.
  while (firstCreatedFolder && folder.length >= firstCreatedFolder.length) {
    folder = path.dirname(folder);
    await flushFolder(folder);
  }
}

/** A `catch` handler that returns undefined if the path does not exist, and rethrows any other error. */
export function undefinedIfMissing(error: NodeJS.ErrnoException): undefined {
  if (error.code === 'ENOENT' || error.code === 'ENOTDIR') return undefined;
  throw error;
}

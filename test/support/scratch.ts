import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

const cleanups: (() => unknown)[] = [];

/** Runs `clean` when the current test file ends, before whatever was asked for earlier. */
export function afterFile(clean: () => unknown): void {
  cleanups.push(clean);
}

/** One failure does not keep the others from running, since the next file may share this process. */
export async function cleanUp(): Promise<void> {
  const faults = [];
  for (const clean of cleanups.splice(0).reverse()) {
    try {
      await clean();
    } catch (fault) {
      faults.push(fault);
    }
  }
  if (faults.length > 0) throw faults[0];
}

/** A folder with these files, removed after the test file. */
export function createTempFolder(files: Record<string, string | Uint8Array> = {}): string {
  const folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'sluicegate-test-')));
  afterFile(() => fs.rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, name), content);
  }
  return folder;
}

import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

const cleanups: (() => unknown)[] = [];

/** Runs `clean` when the current test file ends. Clean-ups run in the reverse order of their registration. */
export function afterFile(clean: () => unknown): void {
  cleanups.push(clean);
}

/** Runs every clean-up even if one fails, since the next test file may share this process. */
export async function cleanUp(): Promise<void> {
  const errors = [];
  for (const clean of cleanups.splice(0).reverse()) {
    try {
      await clean();
    } catch (error) {
      errors.push(error);
    }
  }
  if (errors.length > 0) throw errors[0];
}

/** Creates a folder with these files, and removes it after the test file. */
export function createTempFolder(files: Record<string, string | Uint8Array> = {}): string {
  const folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'sluicegate-test-')));
  afterFile(() => fs.rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, name), content);
  }
  return folder;
}

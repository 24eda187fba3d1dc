import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

const PREFIX = 'sluicegate-scratch-';
const OWNER = new RegExp(`^${PREFIX}(\\d+)-`);

let swept = false;

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return error instanceof Error && 'code' in error && error.code === 'EPERM';
  }
}

/** After a time-out or a crash Lambda starts a new process, maybe with the same id, over the same /tmp. */
function sweep(root: string): void {
  for (const name of fs.readdirSync(root)) {
    const pid = Number(OWNER.exec(name)?.[1]);
    if (!pid || (pid !== process.pid && isRunning(pid))) continue;
    try {
      fs.rmSync(path.join(root, name), { recursive: true, force: true });
    } catch {
      // It is another user's, on a shared machine.
    }
  }
}

/** A new, empty folder that only this user can open. The caller removes it; `name` only labels it. */
export function createScratchFolder(name: string): string {
  const root = fs.realpathSync(os.tmpdir());
  if (!swept) sweep(root);
  swept = true;
  return fs.mkdtempSync(path.join(root, `${PREFIX}${process.pid}-${name.replace(/\W/g, '_').slice(0, 40)}-`));
}

import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

const PREFIX = 'sluicegate-scratch-';
const OWNER_PID = new RegExp(`^${PREFIX}(\\d+)-`);

let hasRemovedStaleFolders = false;

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return error instanceof Error && 'code' in error && error.code === 'EPERM';
  }
}

/**
 * Removes the folders of dead processes. After a time-out or a crash, Lambda starts a new process with the same /tmp
 * and perhaps the same process id, so folders with our own id are stale too.
 */
function removeStaleFolders(root: string): void {
  for (const name of fs.readdirSync(root)) {
    const pid = Number(OWNER_PID.exec(name)?.[1]);
    if (!pid || (pid !== process.pid && isRunning(pid))) continue;
    try {
      fs.rmSync(path.join(root, name), { recursive: true, force: true });
    } catch {
      // On a shared machine, the folder may belong to another user.
    }
  }
}

/** Creates an empty folder that only this user can open. `name` is only a label. The caller must remove the folder. */
export function createScratchFolder(name: string): string {
  const root = fs.realpathSync(os.tmpdir());
  if (!hasRemovedStaleFolders) removeStaleFolders(root);
  hasRemovedStaleFolders = true;
  const label = name.replace(/\W/g, '_').slice(0, 40);
  return fs.mkdtempSync(path.join(root, `${PREFIX}${process.pid}-${label}-`));
}

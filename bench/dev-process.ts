import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { PACKAGE_ROOT } from '../lib/package-root.ts';
import { createScratchFolder } from './fixtures.ts';

const CLI = path.join(PACKAGE_ROOT, 'dist', 'sluicegate.js');

export interface DevProcess {
  readonly url: string;
  readonly pid: number;
  readonly stateDir: string;
  stop(): Promise<void>;
}

/** Starts `sluicegate dev` on an empty state folder, and waits until it is ready. */
export async function startDev(...args: string[]): Promise<DevProcess> {
  const stateDir = createScratchFolder();
  const readyFile = path.join(stateDir, 'dev.json');
  const child = spawn(process.execPath, [CLI, 'dev', '--state', stateDir, '--port', '0', ...args], {
    cwd: PACKAGE_ROOT,
    stdio: ['ignore', 'ignore', 'inherit'],
  });
  const exited = once(child, 'exit');
  process.once('exit', () => child.kill());
  while (!fs.existsSync(readyFile)) {
    if (child.exitCode !== null) throw new Error('dev stopped before it was ready');
    await sleep(10);
  }
  const stop = async (): Promise<void> => {
    child.kill();
    await exited;
  };
  return { ...JSON.parse(fs.readFileSync(readyFile, 'utf8')), stateDir, stop };
}

function listProcesses(): { pid: number; parent: number; mb: number }[] {
  const rows = execFileSync('ps', ['-A', '-o', 'pid=,ppid=,rss='], { encoding: 'utf8' }).trim().split('\n');
  return rows.map((row) => {
    const [pid = 0, parent = 0, kB = 0] = row.trim().split(/\s+/).map(Number);
    return { pid, parent, mb: kB / 1024 };
  });
}

/** Returns the resident memory of a process and its children together. */
export function residentMb(processId: number): number {
  const family = listProcesses().filter(({ pid, parent }) => pid === processId || parent === processId);
  return family.reduce((sum, { mb }) => sum + mb, 0);
}

export function largestChildMb(processId: number): number {
  const children = listProcesses().filter(({ parent }) => parent === processId);
  return Math.max(0, ...children.map(({ mb }) => mb));
}

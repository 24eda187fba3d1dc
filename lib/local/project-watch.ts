// Polls, because Node's recursive watch on Linux takes in all of node_modules, and no watch sees through links or mounts.
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { listModelFiles } from '../model/files.ts';

const POLL_MS = 300;
/** An editor or a checkout writes in several steps. */
const SETTLE_MS = 100;
/** In a large folder, looking takes at most one part in this many of the time. */
const REST_FACTOR = 50;

const SOURCE_FILE = /\.([cm]?[jt]sx?|json)$/;
const NOT_SOURCES = ['node_modules', 'cdk.out', 'glue', 'format.json'];

function sourcesIn(folder: string): string[] {
  const entries = fs.readdirSync(folder, { withFileTypes: true });
  // Each reload writes to its state folder, and would set off the next.
  const isState = ['format.json', 'builds'].every((mark) => entries.some(({ name }) => name === mark));
  return entries.flatMap((entry) => {
    const file = path.join(folder, entry.name);
    if (entry.name.startsWith('.') || NOT_SOURCES.includes(entry.name)) return [];
    if (entry.isDirectory()) return isState ? [] : orNone(() => sourcesIn(file));
    return SOURCE_FILE.test(entry.name) && !(isState && entry.name.endsWith('.json')) ? file : [];
  });
}

/** A file may go while it is looked at. Whether that matters is for the build to say. */
function orNone(list: () => string[]): string[] {
  try {
    return list();
  } catch {
    return [];
  }
}

/** Differs whenever a file of the model, or one that the configuration may import, has changed. */
export function fingerprintProject(project: string): string {
  const model = orNone(() => listModelFiles(project)).map((file) => path.join(project, file));
  const stamps = [...model, ...orNone(() => sourcesIn(project))].flatMap((file) =>
    orNone(() => {
      const { size, mtimeMs, ctimeMs } = fs.statSync(file);
      return [`${file} ${size} ${mtimeMs} ${ctimeMs}`];
    }),
  );
  return stamps.join('\n');
}

/** Yields each time that the project has come to differ from the stamp `since`, or from the last yield, and is at rest. */
export async function* watchProject(project: string, since: string, stop: AbortSignal): AsyncGenerator<void> {
  let [known, last, wait] = [since, since, POLL_MS];
  while (await sleep(wait, true, { signal: stop }).catch(() => false)) {
    const started = performance.now();
    const stamp = fingerprintProject(project);
    wait = stamp === last ? Math.max(POLL_MS, (performance.now() - started) * REST_FACTOR) : SETTLE_MS;
    if (stamp === last && stamp !== known) {
      known = stamp;
      yield;
    }
    last = stamp;
  }
}

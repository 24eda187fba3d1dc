import { fork } from 'node:child_process';
import type { EventEmitter } from 'node:events';
import path from 'node:path';
import { Worker } from 'node:worker_threads';
import { PACKAGE_ROOT } from '../package-root.ts';

const SCRIPT = path.join(PACKAGE_ROOT, 'lib', 'local', 'function-worker.mjs');

/** Somewhere to run functions that can be stopped whatever they are doing. */
export interface Isolate {
  readonly kind: 'thread' | 'process';
  /** Emits `message` and `error`. */
  readonly events: EventEmitter;
  /** Says how it ended: `exit code 1`. */
  readonly stopped: Promise<string>;
  send(message: object): void;
  stop(): void;
}

export type StartIsolate = (env: NodeJS.ProcessEnv) => Isolate;

export const startThreadIsolate: StartIsolate = (env) => {
  const worker = new Worker(SCRIPT, { env, execArgv: [] });
  return {
    kind: 'thread',
    events: worker,
    stopped: new Promise((resolve) => worker.once('exit', (code) => resolve(`exit code ${code}`))),
    send: (message) => worker.postMessage(message),
    stop: () => void worker.terminate(),
  };
};

/**
 * For DuckDB. Ending a thread during one of its queries aborts the whole process, and its queries would occupy the
 * pool of threads that the stand-ins need for their files.
 */
export const startProcessIsolate: StartIsolate = (env) => {
  const child = fork(SCRIPT, {
    // A running query holds one thread of the pool.
    env: { UV_THREADPOOL_SIZE: '16', ...env },
    execArgv: [],
    serialization: 'advanced',
    stdio: ['ignore', 'inherit', 'inherit', 'ipc'],
  });
  return {
    kind: 'process',
    events: child,
    stopped: new Promise((resolve) => child.once('close', (code, signal) => resolve(signal ?? `exit code ${code}`))),
    // A message can fail only because the process has ended, which `stopped` reports.
    send: (message) => void child.send(message, () => {}),
    stop: () => void child.kill('SIGKILL'),
  };
};

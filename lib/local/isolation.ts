import { fork } from 'node:child_process';
import type { EventEmitter } from 'node:events';
import path from 'node:path';
import { Worker } from 'node:worker_threads';
import { PACKAGE_ROOT } from '../package-root.ts';

const WORKER_SCRIPT = path.join(PACKAGE_ROOT, 'lib', 'local', 'function-worker.mjs');

/** A thread or process that runs functions, and that can be stopped whatever they are doing. */
export interface Isolate {
  readonly kind: 'thread' | 'process';
  /** Emits `message` and `error`. */
  readonly events: EventEmitter;
  /** Resolves to how the isolate ended, such as `exit code 1`. */
  readonly stopped: Promise<string>;
  send(message: object): void;
  stop(): void;
}

export type StartIsolate = (env: NodeJS.ProcessEnv) => Isolate;

export const startThreadIsolate: StartIsolate = (env) => {
  const worker = new Worker(WORKER_SCRIPT, { env, execArgv: [] });
  return {
    kind: 'thread',
    events: worker,
    stopped: new Promise((resolve) => worker.once('exit', (code) => resolve(`exit code ${code}`))),
    send: (message) => worker.postMessage(message),
    stop: () => void worker.terminate(),
  };
};

/**
 * Functions that use DuckDB need a process. Ending a thread during a DuckDB query aborts the whole process, and the
 * queries would occupy the thread pool that the stand-ins need for their files.
 */
export const startProcessIsolate: StartIsolate = (env) => {
  const child = fork(WORKER_SCRIPT, {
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

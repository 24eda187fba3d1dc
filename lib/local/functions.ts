import path from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Build } from '../build/manifest.ts';
import { FunctionHost } from './function-host.ts';
import { InvocationError, type Invoke } from './invocation.ts';
import { type StartIsolate, startProcessIsolate, startThreadIsolate } from './isolation.ts';
import { startSchedules } from './schedules.ts';

const PAYLOAD_LIMIT_BYTES = 6 * 2 ** 20;
/**
 * DuckDB's process holds about 150 MB, so it is ended when idle. The first process often serves only start-up work, and
 * is ended soon. If a second is needed, someone is running queries, and they should not wait for a start each time.
 */
const IDLE_MS = { first: 5000, later: 60_000 };

export interface FunctionRunner {
  readonly invoke: Invoke;
  /** Lets `close` end the functions that are working on a queue's message. */
  abandonMessages(): void;
  /** Stops the schedules, refuses new calls, and waits for those in flight. */
  close(): Promise<void>;
}

const isTooLarge = (json: string): boolean => Buffer.byteLength(json) > PAYLOAD_LIMIT_BYTES;

/** Passes the event and the result as JSON text, and refuses either if it is larger than Lambda allows. */
export async function callWithinPayloadLimit(
  name: string,
  event: unknown,
  call: (json: string) => Promise<string>,
): Promise<unknown> {
  const json = JSON.stringify(event) ?? '{}';
  if (isTooLarge(json)) throw new InvocationError('event-too-large', `The event for ${name} is over 6 MB`);
  const result = await call(json);
  if (isTooLarge(result)) throw new InvocationError('result-too-large', `The result of ${name} is over 6 MB`);
  return JSON.parse(result);
}

/**
 * Stands in for Lambda. Functions share one thread, since a thread each would cost too much memory. Those that use
 * DuckDB share one process, which their first call starts. The thread or the process is replaced after a crash or a
 * time-out.
 */
export function startFunctions(
  { directory, manifest }: Pick<Build, 'directory' | 'manifest'>,
  environment: NodeJS.ProcessEnv,
  { schedules = true }: { schedules?: boolean } = {},
): FunctionRunner {
  const toBundleUrl = (bundle: string): string => pathToFileURL(path.join(directory, bundle, 'index.mjs')).href;
  const codeByName = new Map(manifest.functions.map((spec) => [spec.name, { spec, url: toBundleUrl(spec.bundle) }]));
  const hosts = new Set<FunctionHost>();
  const currentHosts = new Map<StartIsolate, FunctionHost>();
  let closed = false;

  function getOrStartHost(startIsolate: StartIsolate): FunctionHost {
    const running = currentHosts.get(startIsolate);
    if (running?.acceptsCalls) return running;
    const idleMs = startIsolate === startProcessIsolate ? IDLE_MS[running ? 'later' : 'first'] : undefined;
    const host = new FunctionHost(startIsolate, environment, directory, idleMs);
    currentHosts.set(startIsolate, host);
    hosts.add(host);
    void host.ended.then(() => hosts.delete(host));
    return host;
  }
  getOrStartHost(startThreadIsolate);

  const invoke: Invoke = async (name, event) => {
    const code = codeByName.get(name);
    if (!code) throw new Error(`There is no function ${name}`);
    if (closed) throw new Error('The functions have been stopped');
    return callWithinPayloadLimit(name, event, (json) =>
      getOrStartHost(code.spec.duckDb ? startProcessIsolate : startThreadIsolate).call(code, json),
    );
  };

  const stopSchedules = startSchedules(schedules ? manifest.schedules : [], invoke);
  return {
    invoke,
    abandonMessages() {
      for (const host of hosts) host.abandonMessages();
    },
    async close() {
      closed = true;
      stopSchedules();
      for (const host of hosts) host.retire();
      await Promise.all([...hosts].map((host) => host.ended));
    },
  };
}

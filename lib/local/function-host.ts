import fs from 'node:fs';
import path from 'node:path';
import { maskSecrets } from '../../lambdas/base/mask-secrets.ts';
import type { FunctionSpec } from '../build/manifest.ts';
import { describeWithStack, InvocationError } from './invocation.ts';
import type { Isolate, StartIsolate } from './isolation.ts';

/** A function, and the file URL of its bundle. */
export interface FunctionCode {
  readonly spec: FunctionSpec;
  readonly url: string;
}

type WorkerReply = { id: number; result: string } | { id: number; message: string; stack: string };

/**
 * One thread or process that runs functions, with its temporary folder and its calls in flight. Events and results are
 * passed as JSON text.
 */
export class FunctionHost {
  readonly ended: Promise<void>;
  readonly #isolate: Isolate;
  readonly #calls = new Map<number, (outcome: string | InvocationError) => void>();
  /** The ids of the calls in flight that came from a queue. */
  readonly #queueCallIds = new Set<number>();
  readonly #idleMs: number | undefined;
  #idleTimer: NodeJS.Timeout | undefined;
  #lastId = 0;
  #retired = false;

  /** If `idleMs` is given, the host retires once it has had no call for that long. */
  constructor(startIsolate: StartIsolate, env: NodeJS.ProcessEnv, parentFolder: string, idleMs?: number) {
    this.#idleMs = idleMs;
    const tempFolder = fs.mkdtempSync(path.join(parentFolder, 'tmp-'));
    this.#isolate = startIsolate({ ...env, TMPDIR: tempFolder, TEMP: tempFolder });
    const { events, kind } = this.#isolate;
    const reportCrash = (description: string): void => {
      this.#retired = true;
      // The crash is logged here, because there may be no call in flight that would report it.
      console.error(maskSecrets(`A function crashed its ${kind}: ${description}`));
    };
    events.on('message', (reply: WorkerReply | { crash: string }) => {
      if ('crash' in reply) return reportCrash(reply.crash);
      const outcome = 'result' in reply ? reply.result : new InvocationError('threw', reply.message, reply.stack);
      this.#settle(reply.id, outcome);
    });
    events.on('error', (error) => reportCrash(describeWithStack(error)));
    this.ended = this.#isolate.stopped.then(async (exitReason) => {
      this.#retired = true;
      const error = new InvocationError('crashed', `The functions' ${kind} stopped with ${exitReason}`);
      for (const id of this.#calls.keys()) this.#settle(id, error);
      // Anything that cannot be removed now is removed later, with the build's folder.
      await fs.promises.rm(tempFolder, { recursive: true, force: true }).catch(() => undefined);
    });
  }

  get acceptsCalls(): boolean {
    return !this.#retired;
  }

  call({ spec, url }: FunctionCode, event: string): Promise<string> {
    clearTimeout(this.#idleTimer);
    this.#lastId += 1;
    const id = this.#lastId;
    if (spec.consumes) this.#queueCallIds.add(id);
    const timeoutMs = spec.timeoutSeconds * 1000;
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        // Lambda stops a handler that times out, and the only way to do that here is to end its host.
        this.retire();
        this.#settle(id, new InvocationError('timed-out', `${spec.name} timed out after ${spec.timeoutSeconds} s`));
      }, timeoutMs);
      this.#calls.set(id, (outcome) => {
        clearTimeout(timer);
        if (typeof outcome === 'string') resolve(outcome);
        else reject(outcome);
      });
      this.#isolate.send({ id, url, spec, event, deadline: Date.now() + timeoutMs });
    });
  }

  /** Ends the host once each call in flight has finished or timed out. */
  retire(): void {
    this.#retired = true;
    clearTimeout(this.#idleTimer);
    if (this.#calls.size === 0) this.#isolate.stop();
  }

  /** Stops waiting for the calls that came from a queue. Their messages are still in the queue, so nothing is lost. */
  abandonMessages(): void {
    for (const id of this.#queueCallIds) this.#settle(id, new InvocationError('crashed', 'The functions were stopped'));
  }

  #settle(id: number, outcome: string | InvocationError): void {
    this.#calls.get(id)?.(outcome);
    this.#calls.delete(id);
    this.#queueCallIds.delete(id);
    if (this.#retired) this.retire();
    else if (this.#idleMs && this.#calls.size === 0) {
      this.#idleTimer = setTimeout(() => this.retire(), this.#idleMs).unref();
    }
  }
}

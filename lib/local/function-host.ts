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

type Reply = { id: number; result: string } | { id: number; message: string; stack: string };

/** One thread or process, its temporary folder and its calls in flight. Events and results cross as JSON text. */
export class FunctionHost {
  readonly ended: Promise<void>;
  readonly #isolate: Isolate;
  readonly #calls = new Map<number, (outcome: string | InvocationError) => void>();
  /** The calls in flight that came from a queue. */
  readonly #queued = new Set<number>();
  readonly #idleMs: number | undefined;
  #idleTimer: NodeJS.Timeout | undefined;
  #lastId = 0;
  #retired = false;

  /** With `idleMs`, it retires once it has had no call for that long. */
  constructor(isolation: StartIsolate, env: NodeJS.ProcessEnv, parentFolder: string, idleMs?: number) {
    this.#idleMs = idleMs;
    const temp = fs.mkdtempSync(path.join(parentFolder, 'tmp-'));
    this.#isolate = isolation({ ...env, TMPDIR: temp, TEMP: temp });
    const { events, kind } = this.#isolate;
    const report = (fault: string): void => {
      this.#retired = true;
      // There may be no call in flight to carry the news.
      console.error(maskSecrets(`A function crashed its ${kind}: ${fault}`));
    };
    events.on('message', (reply: Reply | { crash: string }) => {
      if ('crash' in reply) return report(reply.crash);
      const outcome = 'result' in reply ? reply.result : new InvocationError('threw', reply.message, reply.stack);
      this.#settle(reply.id, outcome);
    });
    events.on('error', (error) => report(describeWithStack(error)));
    this.ended = this.#isolate.stopped.then(async (how) => {
      this.#retired = true;
      const error = new InvocationError('crashed', `The functions' ${kind} stopped with ${how}`);
      for (const id of this.#calls.keys()) this.#settle(id, error);
      // What cannot be removed now goes with the build's folder.
      await fs.promises.rm(temp, { recursive: true, force: true }).catch(() => undefined);
    });
  }

  get acceptsCalls(): boolean {
    return !this.#retired;
  }

  call({ spec, url }: FunctionCode, event: string): Promise<string> {
    clearTimeout(this.#idleTimer);
    const id = ++this.#lastId;
    if (spec.consumes) this.#queued.add(id);
    const timeoutMs = spec.timeoutSeconds * 1000;
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        // Ending its host is the only way to stop a handler, and Lambda does stop it.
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

  /** Waits no longer for the calls that came from a queue, which still has their messages. */
  abandonMessages(): void {
    for (const id of this.#queued) this.#settle(id, new InvocationError('crashed', 'The functions were stopped'));
  }

  #settle(id: number, outcome: string | InvocationError): void {
    this.#calls.get(id)?.(outcome);
    this.#calls.delete(id);
    this.#queued.delete(id);
    if (this.#retired) this.retire();
    else if (this.#idleMs && this.#calls.size === 0)
      this.#idleTimer = setTimeout(() => this.retire(), this.#idleMs).unref();
  }
}

/** Calls a function by its name in the manifest, as Lambda's `Invoke` does. */
export type Invoke = (functionName: string, event: unknown) => Promise<unknown>;

export type InvocationFailure = 'threw' | 'crashed' | 'timed-out' | 'event-too-large' | 'result-too-large';

/** An invocation that returned no result. If the handler threw, the message and stack are those of its error. */
export class InvocationError extends Error {
  override readonly name = 'InvocationError';
  readonly failure: InvocationFailure;

  constructor(failure: InvocationFailure, message: string, stack: string = message) {
    super(message);
    this.failure = failure;
    this.stack = stack;
  }
}

/** Returns an error's stack, or else its text. That may quote a request, so mask secrets before showing it. */
export function describeWithStack(error: unknown): string {
  return error instanceof Error ? (error.stack ?? error.message) : String(error);
}

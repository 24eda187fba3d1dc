/** Calls a function by its name in the manifest, as Lambda's `Invoke` does. */
export type Invoke = (functionName: string, event: unknown) => Promise<unknown>;

export type InvocationFailure = 'threw' | 'crashed' | 'timed-out' | 'event-too-large' | 'result-too-large';

/** A call that gave no result. When the handler threw, the message and stack are those of its error. */
export class InvocationError extends Error {
  override readonly name = 'InvocationError';
  readonly failure: InvocationFailure;

  constructor(failure: InvocationFailure, message: string, stack: string = message) {
    super(message);
    this.failure = failure;
    this.stack = stack;
  }
}

/** The fullest account of a fault. It may quote a request, so mask it before it is shown. */
export function describeWithStack(fault: unknown): string {
  return fault instanceof Error ? (fault.stack ?? fault.message) : String(fault);
}

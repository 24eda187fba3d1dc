import { randomUUID } from 'node:crypto';
import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import * as z from 'zod';

/** An error as an AWS service would report it. The SDK throws it under the name `type`. */
export class ServiceError extends Error {
  readonly type: string;
  readonly status: number;

  constructor(type: string, message: string, status = 400) {
    super(message);
    this.type = type;
    this.status = status;
  }
}

export type ServiceOperation = (input: unknown) => Promise<object>;

/** Room for Firehose's largest batch in base64. */
const MAX_BODY_BYTES = 8 * 1024 * 1024;

function send(response: ServerResponse, status: number, body: object): void {
  response.statusCode = status;
  response.setHeader('Content-Type', 'application/x-amz-json-1.1').setHeader('x-amzn-RequestId', randomUUID());
  response.end(JSON.stringify(body));
}

export function sendJsonError(response: ServerResponse, error: unknown): void {
  const serviceError = error instanceof ServiceError ? error : new ServiceError('InternalFailure', String(error), 500);
  send(response, serviceError.status, { __type: serviceError.type, message: serviceError.message });
}

async function readJson(request: IncomingMessage): Promise<unknown> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request) {
    size += chunk.length;
    if (size <= MAX_BODY_BYTES) chunks.push(chunk);
  }
  if (size > MAX_BODY_BYTES) throw new ServiceError('RequestEntityTooLargeException', 'The request is too large.', 413);
  try {
    return JSON.parse(Buffer.concat(chunks).toString());
  } catch {
    throw new ServiceError('SerializationException', 'The body is not JSON.');
  }
}

/**
 * Defines an operation whose input must fit `schema`. `invalidInputError` is the service's name for the error if it
 * does not.
 */
export function defineOperation<Input>(
  invalidInputError: string,
  schema: z.ZodType<Input>,
  run: (input: Input) => object | Promise<object>,
): ServiceOperation {
  return async (input) => {
    const parsed = schema.safeParse(input);
    if (!parsed.success) throw new ServiceError(invalidInputError, z.prettifyError(parsed.error));
    return run(parsed.data);
  };
}

/** A service that speaks AWS JSON 1.1, where `X-Amz-Target` is `<prefix>.<operation>`. */
export function createJsonService(prefix: string, operations: Record<string, ServiceOperation>): RequestListener {
  const byTarget = new Map(Object.entries(operations).map(([name, run]) => [`${prefix}.${name}`, run]));
  return async (request, response) => {
    try {
      const target = String(request.headers['x-amz-target']);
      const run = byTarget.get(target);
      if (!run) throw new ServiceError('UnknownOperationException', `The stand-in does not have ${target}.`);
      send(response, 200, await run(await readJson(request)));
    } catch (error) {
      sendJsonError(response, error);
    }
  };
}

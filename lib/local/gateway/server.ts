import { once } from 'node:events';
import http, { type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Duplex } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Invoke } from '../invocation.ts';
import { compileContextTemplate } from './context-template.ts';
import type { GatewayDefinition } from './definition.ts';
import { badRequest, beginExchange, type Exchange, type HttpResponse } from './exchange.ts';
import { MAX_HEAD_BYTES, readRequest } from './request.ts';
import { type RequestSummary, summarizeRequest } from './request-summary.ts';
import { compileRestApi } from './rest-api.ts';
import { sendAndHangUp, sendResponse } from './send-response.ts';

const HOST = '127.0.0.1';
/** API Gateway's own. */
const IDLE_TIMEOUT_MS = 310_000;
/** How long a stop waits for a caller who is slow to send or to read. */
const LINGER_MS = 1000;
const PARSER_STATUS: Readonly<Record<string, number>> = { HPE_HEADER_OVERFLOW: 431, ERR_HTTP_REQUEST_TIMEOUT: 408 };

export interface GatewayOptions {
  readonly definition: GatewayDefinition;
  readonly invoke: Invoke;
  /** 0 picks a free one. */
  readonly port: number;
  /** Takes each record of the gateway's access log, once the answer has been sent. */
  readonly writeLog: (record: string) => void;
  readonly onRequest?: (line: RequestSummary, exchange: Exchange, answer: HttpResponse) => void;
}

export interface Gateway {
  /** With no trailing slash. */
  readonly url: string;
  /** Serves new requests from another API, and resolves once those on the old one have their answers. */
  redeploy(definition: GatewayDefinition, invoke: Invoke): Promise<void>;
  /** Stops listening, and lets the requests that have arrived be answered. */
  close(): Promise<void>;
}

async function listen(server: http.Server, port: number): Promise<string> {
  await once(server.listen(port, HOST), 'listening').catch((cause: NodeJS.ErrnoException) => {
    const problem = cause.code === 'EADDRINUSE' ? 'is in use' : `cannot be opened (${cause.code})`;
    throw new Error(`Port ${port} ${problem}. Choose another with --port, or --port 0 for a free one.`, { cause });
  });
  return `http://${HOST}:${(server.address() as AddressInfo).port}`;
}

/** Stands in for API Gateway's REST APIs. */
export async function startGateway({
  definition,
  invoke,
  port,
  writeLog,
  onRequest,
}: GatewayOptions): Promise<Gateway> {
  let api = compileRestApi(definition, invoke);
  const logRecord = compileContextTemplate(definition.logFormat, '-');
  const serving = new Set<Promise<HttpResponse>>();
  const lastResponse = new WeakMap<Duplex, ServerResponse>();

  function record(exchange: Exchange, answer: HttpResponse): void {
    writeLog(logRecord(exchange, answer));
    onRequest?.(summarizeRequest(exchange, answer), exchange, answer);
  }

  async function answerTo(incoming: IncomingMessage, exchange: Exchange): Promise<HttpResponse> {
    // Read first, or a slow upload would go to the API of before a redeploy, whose functions have stopped.
    const request = await readRequest(incoming, exchange);
    const answer = api.serve(request, exchange);
    serving.add(answer);
    return answer.finally(() => serving.delete(answer));
  }

  async function handle(incoming: IncomingMessage, response: ServerResponse): Promise<void> {
    lastResponse.set(incoming.socket, response);
    const exchange = beginExchange(incoming.socket.remoteAddress, incoming.headers['x-amzn-requestid']?.toString());
    const answer = await answerTo(incoming, exchange).catch((thrown) => api.renderError(thrown, exchange));
    // The parser gave up inside the body, and that has had its answer.
    if (incoming.socket.writableEnded && !incoming.complete) return;
    if (!server.listening) response.shouldKeepAlive = false;
    sendResponse(response, answer, exchange);
    record(exchange, answer);
  }

  function refuseUnparsed(socket: Duplex, status: number): void {
    const earlier = lastResponse.get(socket);
    if (!socket.writable) return;
    if (earlier?.req.complete && !earlier.writableFinished) {
      // Sent now, the refusal would pass for the answer to the good request before it.
      socket.pause();
      earlier.once('close', () => refuseUnparsed(socket, status));
      return;
    }
    if (earlier && !earlier.req.complete && earlier.headersSent) {
      // This request was refused before its body had come.
      socket.end(() => socket.destroy());
      return;
    }
    const exchange = beginExchange();
    const answer = api.renderError(badRequest(status, 'Bad request'), exchange);
    sendAndHangUp(socket, answer, exchange);
    record(exchange, answer);
  }

  const server = http
    .createServer({ maxHeaderSize: MAX_HEAD_BYTES, keepAliveTimeout: IDLE_TIMEOUT_MS, requireHostHeader: false })
    .on('request', handle)
    .on('checkExpectation', handle)
    .on('connect', (_, socket) => refuseUnparsed(socket.on('error', socket.destroy), 400))
    .on('clientError', ({ code = '' }: NodeJS.ErrnoException, socket) =>
      refuseUnparsed(socket, PARSER_STATUS[code] ?? 400),
    );

  return {
    url: await listen(server, port),
    async redeploy(nextDefinition, nextInvoke) {
      api = compileRestApi(nextDefinition, nextInvoke);
      await Promise.allSettled(serving);
    },
    async close() {
      const closed = new Promise((resolve) => server.close(resolve));
      await Promise.allSettled(serving);
      await Promise.race([closed, sleep(LINGER_MS, undefined, { ref: false })]);
      server.closeAllConnections();
      await Promise.allSettled([closed, ...serving]);
    },
  };
}

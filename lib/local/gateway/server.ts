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
/** API Gateway closes an idle connection after this long. */
const IDLE_TIMEOUT_MS = 310_000;
/** How long `close` waits for a caller who is slow to send or to read. */
const LINGER_MS = 1000;
const STATUS_BY_PARSER_ERROR: Readonly<Record<string, number>> = {
  HPE_HEADER_OVERFLOW: 431,
  ERR_HTTP_REQUEST_TIMEOUT: 408,
};

export interface GatewayOptions {
  readonly definition: GatewayDefinition;
  readonly invoke: Invoke;
  /** The port to listen on. 0 picks a free one. */
  readonly port: number;
  /** Receives each record of the gateway's access log, once the response has been sent. */
  readonly writeLog: (record: string) => void;
  readonly onRequest?: (summary: RequestSummary, exchange: Exchange, httpResponse: HttpResponse) => void;
}

export interface Gateway {
  /** The base URL, with no trailing slash. */
  readonly url: string;
  /** Serves new requests from another API. Resolves once the requests on the old API have been answered. */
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
  const formatLogRecord = compileContextTemplate(definition.logFormat, '-');
  const inFlight = new Set<Promise<HttpResponse>>();
  const lastResponse = new WeakMap<Duplex, ServerResponse>();

  function logExchange(exchange: Exchange, httpResponse: HttpResponse): void {
    writeLog(formatLogRecord(exchange, httpResponse));
    onRequest?.(summarizeRequest(exchange, httpResponse), exchange, httpResponse);
  }

  async function respondTo(incoming: IncomingMessage, exchange: Exchange): Promise<HttpResponse> {
    // The API is chosen only after the body has been read. Otherwise a slow upload could reach the functions of an
    // earlier build, which have stopped.
    const request = await readRequest(incoming, exchange);
    const pending = api.serve(request, exchange);
    inFlight.add(pending);
    return pending.finally(() => inFlight.delete(pending));
  }

  async function handle(incoming: IncomingMessage, response: ServerResponse): Promise<void> {
    lastResponse.set(incoming.socket, response);
    const exchange = beginExchange(incoming.socket.remoteAddress, incoming.headers['x-amzn-requestid']?.toString());
    const httpResponse = await respondTo(incoming, exchange).catch((thrown) => api.renderError(thrown, exchange));
    // The parser failed inside the body, and `refuseUnparsed` has already responded.
    if (incoming.socket.writableEnded && !incoming.complete) return;
    if (!server.listening) response.shouldKeepAlive = false;
    sendResponse(response, httpResponse, exchange);
    logExchange(exchange, httpResponse);
  }

  /** Responds to bytes that Node's parser could not read as a request. */
  function refuseUnparsed(socket: Duplex, status: number): void {
    const earlier = lastResponse.get(socket);
    if (!socket.writable) return;
    if (earlier?.req.complete && !earlier.writableFinished) {
      // If the error were sent now, the caller would take it for the response to the valid request before it.
      socket.pause();
      earlier.once('close', () => refuseUnparsed(socket, status));
      return;
    }
    if (earlier && !earlier.req.complete && earlier.headersSent) {
      // This request already got an error response before its body had arrived.
      socket.end(() => socket.destroy());
      return;
    }
    const exchange = beginExchange();
    const httpResponse = api.renderError(badRequest(status, 'Bad request'), exchange);
    sendAndHangUp(socket, httpResponse, exchange);
    logExchange(exchange, httpResponse);
  }

  const server = http
    .createServer({ maxHeaderSize: MAX_HEAD_BYTES, keepAliveTimeout: IDLE_TIMEOUT_MS, requireHostHeader: false })
    .on('request', handle)
    .on('checkExpectation', handle)
    .on('connect', (_, socket) => refuseUnparsed(socket.on('error', socket.destroy), 400))
    .on('clientError', ({ code = '' }: NodeJS.ErrnoException, socket) =>
      refuseUnparsed(socket, STATUS_BY_PARSER_ERROR[code] ?? 400),
    );

  return {
    url: await listen(server, port),
    async redeploy(nextDefinition, nextInvoke) {
      api = compileRestApi(nextDefinition, nextInvoke);
      await Promise.allSettled(inFlight);
    },
    async close() {
      const closed = new Promise((resolve) => server.close(resolve));
      await Promise.allSettled(inFlight);
      await Promise.race([closed, sleep(LINGER_MS, undefined, { ref: false })]);
      server.closeAllConnections();
      await Promise.allSettled([closed, ...inFlight]);
    },
  };
}

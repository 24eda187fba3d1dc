import { once } from 'node:events';
import http from 'node:http';
import net from 'node:net';
import { buffer, text } from 'node:stream/consumers';
import { afterAll, beforeAll } from 'vitest';
import { BINARY_MEDIA_TYPES, GATEWAY_LOG_FORMAT, GATEWAY_RESPONSES } from '../../../../lib/blueprint/gateway.ts';
import type { GatewayDefinition } from '../../../../lib/local/gateway/definition.ts';
import type { RequestSummary } from '../../../../lib/local/gateway/request-summary.ts';
import { type Gateway, startGateway } from '../../../../lib/local/gateway/server.ts';
import type { Invoke } from '../../../../lib/local/invocation.ts';
import { startFakeFunctions } from '../fake-functions.ts';

// A request's own headers tell the authorizer what to do, and its body tells Reply.
const SOURCE = `
export const Authorizer = async (event) => {
  if (event.headers.Throw) throw new Error(event.headers.Throw);
  const Statement = [{ Effect: 'Allow', Action: 'execute-api:Invoke', Resource: '*' }];
  const context = event.headers.Reveal ? { event: JSON.stringify(event) } : {};
  return { principalId: 'someone', policyDocument: { Statement }, context, ...JSON.parse(event.headers.Decide ?? '{}') };
};
export const Echo = async (event) => ({ statusCode: 200, body: JSON.stringify(event) });
export const Reply = async (event) => JSON.parse(Buffer.from(event.body, event.isBase64Encoded ? 'base64' : 'utf8'));
export const Huge = async () => ({ statusCode: 200, body: 'x'.repeat(6 * 2 ** 20) });
export const Throw = async () => { throw new Error('Lost slg_${'b'.repeat(72)}'); };
`;

const ROUTES = [
  'ANY /{proxy+} Echo',
  'ANY / Echo',
  'GET /files/{path+} Echo',
  'GET /files/{path}/meta Echo',
  'GET /things/{id} Echo',
  'DELETE /things/{id} Echo',
  'GET /things/{id}/parts/{part} Echo',
  'GET /things/latest Echo',
  'GET /things Echo',
  'POST /reply Reply',
  'GET /huge Huge',
  'GET /throw Throw',
].map((line) => {
  const [method = '', path = '', name = ''] = line.split(' ');
  return { method, path, function: name };
});

export const DEFINITION: GatewayDefinition = {
  routes: ROUTES,
  authorizer: 'Authorizer',
  responses: GATEWAY_RESPONSES,
  binaryMediaTypes: BINARY_MEDIA_TYPES,
  logFormat: GATEWAY_LOG_FORMAT,
};

/** Sends the path and headers exactly as given, which `fetch` would not. */
export async function send(url: string, line: string, headers: http.OutgoingHttpHeaders = {}, body?: string | Buffer) {
  const [method, path] = line.split(' ');
  const [response] = await once(http.request(url, { method, path, headers }).end(body), 'response');
  const { statusCode: status, headers: received }: http.IncomingMessage = response;
  const bytes = await buffer(response);
  return {
    status,
    headers: received,
    bytes,
    get json() {
      return JSON.parse(bytes.toString());
    },
  };
}

/** A gateway over the fake functions, for the current file or `describe`. */
export function useApi(changes: Partial<GatewayDefinition> = {}) {
  const log: string[] = [];
  const lines: RequestSummary[] = [];
  const invoked: string[] = [];
  let gateway: Gateway;
  let functions: ReturnType<typeof startFakeFunctions>;
  const invoke: Invoke = (name, event) => {
    invoked.push(name);
    return functions.invoke(name, event);
  };
  beforeAll(async () => {
    functions = startFakeFunctions(SOURCE);
    gateway = await startGateway({
      definition: { ...DEFINITION, ...changes },
      invoke,
      port: 0,
      writeLog: (record) => log.push(record),
      onRequest: (line) => lines.push(line),
    });
  });
  afterAll(async () => {
    await gateway.close();
    await functions.close();
  });
  const connect = () => net.connect(Number(new URL(gateway.url).port), '127.0.0.1');
  return {
    log,
    lines,
    invoked,
    invoke,
    connect,
    call: (line: string, headers?: http.OutgoingHttpHeaders, body?: string | Buffer) =>
      send(gateway.url, line, headers, body),
    /** Sends bytes, and gives all that comes back until the gateway hangs up. */
    raw(bytes: string): Promise<string> {
      const socket = connect();
      socket.write(bytes);
      return text(socket);
    },
  };
}

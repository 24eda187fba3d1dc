import { createMcpHandler, METHOD_NOT_FOUND } from '@modelcontextprotocol/server';
import * as z from 'zod';
import type { GatewayRequest as Incoming } from '../../aws/request.ts';
import { ApiError } from '../../base/errors.ts';
import { defineEndpoint } from '../../pipeline/endpoint.ts';
import { objectSchema } from '../../pipeline/json-schema.ts';
import { httpExchange, protocolOutput } from '../../pipeline/protocol.ts';
import { relayTo } from '../../pipeline/relay.ts';
import type { ApiLambda } from '../../pipeline/serve.ts';
import { serveWithEngines } from '../metrics/engines.ts';
import { ToolServer } from './server.ts';
import { TOOLS } from './tools.ts';

/** These methods hold a stream open. The function buffers its response, so it would wait until it timed out. */
const STREAMING_METHODS = ['subscriptions/listen', 'events/stream'];

const PROTOCOL_HEADERS = ['accept', 'content-type', 'mcp-protocol-version', 'mcp-method', 'mcp-name'];
const PRINTABLE_ASCII = /^[ -~]*$/;

/** A body is one JSON-RPC message and never a batch, because each request is rate-limited and logged as one call. */
const message = z.looseObject({
  jsonrpc: z.literal('2.0'),
  method: z.string().optional(),
  id: z.union([z.string(), z.number()]).nullish(),
});

/** MCP requires a server to check the `Origin` header, and the SDK does not do so. */
function checkOrigin(request: Incoming): void {
  const origin = request.header('origin');
  if (origin !== undefined && !(URL.canParse(origin) && new URL(origin).host === request.header('host'))) {
    throw new ApiError('ORIGIN_NOT_ALLOWED', 'MCP is not served to pages of another origin.');
  }
}

function toWebRequest(request: Incoming): Request {
  const headers: Record<string, string> = {};
  for (const name of PROTOCOL_HEADERS) {
    const value = request.header(name);
    if (value !== undefined && PRINTABLE_ASCII.test(value)) headers[name] = value;
  }
  return new Request('https://sluicegate.invalid/v1/mcp', { method: 'POST', headers });
}

const JSON_RPC_VERSION = { const: '2.0' };

const endpoints = TOOLS.map(({ endpoint }) => endpoint);

const mcp = defineEndpoint({
  route: 'POST /v1/mcp',
  summary: 'Use the catalog, queries and records as tools, by the Model Context Protocol',
  scope: 'read',
  body: message,
  sensitive: endpoints.flatMap(({ sensitive }) => sensitive),
  output: protocolOutput(objectSchema({ jsonrpc: JSON_RPC_VERSION }), {
    alsoAs: { 'text/event-stream': { type: 'string' } },
    error: objectSchema({
      jsonrpc: JSON_RPC_VERSION,
      error: objectSchema({ code: { type: 'integer' }, message: { type: 'string' } }),
    }),
    acknowledges: true,
  }),
  uses: { relay: relayTo(endpoints), exchange: httpExchange },
  async handler({ relay, exchange: { request, annotateLog }, body }) {
    checkOrigin(request);
    if (body.method && STREAMING_METHODS.includes(body.method)) {
      const error = {
        code: METHOD_NOT_FOUND,
        message: `${body.method} is not supported: this server holds no stream open.`,
      };
      return { status: 404, body: { jsonrpc: '2.0', id: body.id ?? null, error } };
    }
    const toolServer = new ToolServer(relay, annotateLog);
    const handler = createMcpHandler(() => toolServer.createServer());
    try {
      const response = await handler.fetch(toWebRequest(request), { parsedBody: body });
      // An older client is answered with a finite event stream, so the SDK's content type is passed on.
      const type = response.headers.get('content-type');
      const text = toolServer.restoreExactNumbers(await response.text());
      return {
        status: response.status,
        headers: type ? { 'Content-Type': type } : undefined,
        body: text,
        disclosed: toolServer.disclosed,
      };
    } finally {
      await handler.close();
    }
  },
});

export const lambda: ApiLambda = serveWithEngines(mcp);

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

/** These hold a stream open, which a function that buffers its answer would wait on until its time ran out. */
const STREAMING = ['subscriptions/listen', 'events/stream'];

const PROTOCOL_HEADERS = ['accept', 'content-type', 'mcp-protocol-version', 'mcp-method', 'mcp-name'];

/** One message, and no list of them: each request is counted and logged as one call. */
const message = z.looseObject({
  jsonrpc: z.literal('2.0'),
  method: z.string().optional(),
  id: z.union([z.string(), z.number()]).nullish(),
});

/** The protocol asks this of a server, and its SDK does not do it. */
function checkOrigin(request: Incoming): void {
  const origin = request.header('origin');
  if (origin !== undefined && !(URL.canParse(origin) && new URL(origin).host === request.header('host'))) {
    throw new ApiError('ORIGIN_NOT_ALLOWED', 'MCP is not served to pages of another origin.');
  }
}

function webRequestOf(request: Incoming): Request {
  const headers = PROTOCOL_HEADERS.flatMap((name) => {
    const value = request.header(name);
    return value !== undefined && /^[ -~]*$/.test(value) ? [[name, value]] : [];
  });
  return new Request('https://sluicegate.invalid/v1/mcp', { method: 'POST', headers: Object.fromEntries(headers) });
}

const VERSION = { const: '2.0' };

const endpoints = TOOLS.map(({ endpoint }) => endpoint);

const mcp = defineEndpoint({
  route: 'POST /v1/mcp',
  summary: 'Use the catalog, queries and records as tools, by the Model Context Protocol',
  scope: 'read',
  body: message,
  sensitive: endpoints.flatMap(({ sensitive }) => sensitive),
  output: protocolOutput(objectSchema({ jsonrpc: VERSION }), {
    alsoAs: { 'text/event-stream': { type: 'string' } },
    error: objectSchema({
      jsonrpc: VERSION,
      error: objectSchema({ code: { type: 'integer' }, message: { type: 'string' } }),
    }),
    acknowledges: true,
  }),
  uses: { relay: relayTo(endpoints), exchange: httpExchange },
  async handler({ relay, exchange: { request, annotateLog: note }, body }) {
    checkOrigin(request);
    if (body.method && STREAMING.includes(body.method)) {
      const error = {
        code: METHOD_NOT_FOUND,
        message: `${body.method} is not supported: this server holds no stream open.`,
      };
      return { status: 404, body: { jsonrpc: '2.0', id: body.id ?? null, error } };
    }
    const toolbox = new ToolServer(relay, note);
    const handler = createMcpHandler(() => toolbox.createServer());
    try {
      const response = await handler.fetch(webRequestOf(request), { parsedBody: body });
      // An older client is answered with an event stream that ends, so its type is passed on.
      const type = response.headers.get('content-type');
      const text = toolbox.restoreExactNumbers(await response.text());
      return {
        status: response.status,
        headers: type ? { 'Content-Type': type } : undefined,
        body: text,
        disclosed: toolbox.disclosed,
      };
    } finally {
      await handler.close();
    }
  },
});

export const lambda: ApiLambda = serveWithEngines(mcp);

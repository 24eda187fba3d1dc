import { randomUUID } from 'node:crypto';
import catalog from 'sluicegate:catalog';
import { type CallToolResult, INVALID_PARAMS, ProtocolError, Server } from '@modelcontextprotocol/server';
import { reportFault } from '../../aws/logger.ts';
import { ApiError, notFound, unavailable } from '../../base/errors.ts';
import { containsExactNumber, type JsonObject } from '../../base/json.ts';
import { maskSecrets } from '../../base/mask-secrets.ts';
import type { RenderedResponse } from '../../pipeline/output.ts';
import type { HttpExchange } from '../../pipeline/protocol.ts';
import { type Relay, toErrorLogFields } from '../../pipeline/relay.ts';
import { filterCatalog } from '../../pipeline/visible-catalog.ts';
import { MAX_TOOL_PAGE_BYTES, toToolResult } from './tool-result.ts';
import { buildInputSchema, TOOLS, toRelayedRequest } from './tools.ts';

const READ_ONLY_ANNOTATIONS = { readOnlyHint: true, openWorldHint: false };

/** Lists and calls the MCP tools of one caller, for one request. */
export class ToolServer {
  /** What the called tool's result contains, for the log. */
  disclosed: RenderedResponse['disclosed'];

  /** The SDK would round a number that has many digits, so it is given a placeholder for a result that has one. */
  #exactResult?: { readonly placeholder: JsonObject; readonly text: string };

  constructor(
    private readonly relay: Relay,
    private readonly annotateLog: HttpExchange['annotateLog'],
  ) {}

  createServer(): Server {
    const server = new Server({ name: 'sluicegate', version: '1' }, { capabilities: { tools: {} } });
    server.setRequestHandler('tools/list', () => ({ tools: this.#listTools() }));
    server.setRequestHandler('tools/call', ({ params }) => this.#callTool(params.name, params.arguments ?? {}));
    return server;
  }

  /** Replaces the placeholder in the SDK's response with the exact text of the result. */
  restoreExactNumbers(response: string): string {
    const exact = this.#exactResult;
    return exact ? response.replace(JSON.stringify(exact.placeholder), () => exact.text) : response;
  }

  #toResult(text: string): CallToolResult {
    const result = toToolResult(text);
    if (!containsExactNumber(result.structuredContent)) return result;
    this.#exactResult = { placeholder: { placeholder: randomUUID() }, text };
    return { ...result, structuredContent: this.#exactResult.placeholder };
  }

  #listTools() {
    const { relay } = this;
    const visible = filterCatalog(catalog, relay.caller, relay.access).endpoints;
    return TOOLS.flatMap(({ name, endpoint, advice }) => {
      const spec = visible.find(({ route }) => route === endpoint.route);
      if (!spec || relay.findRefusal(endpoint)) return [];
      return {
        name,
        description: `${spec.summary}. ${advice ?? ''}`.trim(),
        inputSchema: buildInputSchema(spec),
        annotations: READ_ONLY_ANNOTATIONS,
      };
    });
  }

  async #callTool(name: string, args: JsonObject): Promise<CallToolResult> {
    const endpoint = TOOLS.find((tool) => tool.name === name)?.endpoint;
    const refusal = endpoint ? this.relay.findRefusal(endpoint) : notFound('tool');
    if (refusal) this.annotateLog(toErrorLogFields(refusal));
    // The log records which gate refused. The caller is told only that the tool does not exist.
    if (refusal || !endpoint) {
      throw new ProtocolError(INVALID_PARAMS, maskSecrets(`There is no tool ${JSON.stringify(name)}.`));
    }
    try {
      const { text, disclosed } = await this.relay.send(
        endpoint,
        toRelayedRequest(endpoint, args),
        MAX_TOOL_PAGE_BYTES,
      );
      this.disclosed = disclosed;
      return this.#toResult(text);
    } catch (fault) {
      // Nothing is rethrown, because the SDK would send the error's text to the caller.
      if (!(fault instanceof ApiError)) reportFault(`The tool ${name} failed`, fault);
      const error = fault instanceof ApiError ? fault : unavailable();
      this.annotateLog(toErrorLogFields(error));
      const { code, message, details } = error;
      return {
        content: [{ type: 'text', text: maskSecrets(JSON.stringify({ error: { code, message, details } })) }],
        isError: true,
      };
    }
  }
}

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

const READS_ONLY = { readOnlyHint: true, openWorldHint: false };

/** The tools of one caller, for one request. */
export class ToolServer {
  /** For the log. */
  disclosed: RenderedResponse['disclosed'];

  /** The SDK would not keep the digits of a large number, so it gets a placeholder for a result that has one. */
  #exact?: { readonly placeholder: JsonObject; readonly text: string };

  constructor(
    private readonly relay: Relay,
    private readonly note: HttpExchange['annotateLog'],
  ) {}

  createServer(): Server {
    const server = new Server({ name: 'sluicegate', version: '1' }, { capabilities: { tools: {} } });
    server.setRequestHandler('tools/list', () => ({ tools: this.#list() }));
    server.setRequestHandler('tools/call', ({ params }) => this.#call(params.name, params.arguments ?? {}));
    return server;
  }

  /** Puts the result in the place of its placeholder, in the response that the SDK wrote. */
  restoreExactNumbers(response: string): string {
    const exact = this.#exact;
    return exact ? response.replace(JSON.stringify(exact.placeholder), () => exact.text) : response;
  }

  #toResult(text: string): CallToolResult {
    const result = toToolResult(text);
    if (!containsExactNumber(result.structuredContent)) return result;
    this.#exact = { placeholder: { placeholder: randomUUID() }, text };
    return { ...result, structuredContent: this.#exact.placeholder };
  }

  #list() {
    const { relay } = this;
    const visible = filterCatalog(catalog, relay.caller, relay.access).endpoints;
    return TOOLS.flatMap(({ name, endpoint, advice }) => {
      const spec = visible.find(({ route }) => route === endpoint.route);
      if (!spec || relay.findRefusal(endpoint)) return [];
      return {
        name,
        description: `${spec.summary}. ${advice ?? ''}`.trim(),
        inputSchema: buildInputSchema(spec),
        annotations: READS_ONLY,
      };
    });
  }

  async #call(name: string, args: JsonObject): Promise<CallToolResult> {
    const endpoint = TOOLS.find((tool) => tool.name === name)?.endpoint;
    const refusal = endpoint ? this.relay.findRefusal(endpoint) : notFound('tool');
    if (refusal) this.note(toErrorLogFields(refusal));
    // The log has the gate. To the caller, a tool that is closed does not exist.
    if (refusal || !endpoint)
      throw new ProtocolError(INVALID_PARAMS, maskSecrets(`There is no tool ${JSON.stringify(name)}.`));
    try {
      const { text, disclosed } = await this.relay.send(
        endpoint,
        toRelayedRequest(endpoint, args),
        MAX_TOOL_PAGE_BYTES,
      );
      this.disclosed = disclosed;
      return this.#toResult(text);
    } catch (fault) {
      // The SDK would send the text of whatever is thrown here.
      if (!(fault instanceof ApiError)) reportFault(`The tool ${name} failed`, fault);
      const error = fault instanceof ApiError ? fault : unavailable();
      this.note(toErrorLogFields(error));
      const { code, message, details } = error;
      return {
        content: [{ type: 'text', text: maskSecrets(JSON.stringify({ error: { code, message, details } })) }],
        isError: true,
      };
    }
  }
}

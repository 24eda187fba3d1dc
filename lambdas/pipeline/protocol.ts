// Helpers for an endpoint that speaks a protocol of its own, such as GraphQL, and so chooses its own status and body.
import { type GatewayRequest, readRequest } from '../aws/request.ts';
import type { Binding, BindingContext } from './binding.ts';
import type { JsonSchema } from './json-schema.ts';
import type { Output, ProtocolSpec, RenderedResponse } from './output.ts';

export interface HttpExchange {
  readonly request: GatewayRequest;
  readonly annotateLog: BindingContext['annotateLog'];
}

/** Gives a handler the whole request, with its headers. */
export const httpExchange: Binding<HttpExchange> = {
  grants: [],
  bind: ({ event, annotateLog }) => ({ request: readRequest(event), annotateLog }),
};

/** Sends the response exactly as the handler built it. The arguments only describe it in OpenAPI. */
export function protocolOutput(json: JsonSchema, protocol: ProtocolSpec): Output<RenderedResponse> {
  return { render: (rendered) => rendered, spec: () => ({ kind: 'json', json, protocol }) };
}

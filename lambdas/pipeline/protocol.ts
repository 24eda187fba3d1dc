// For an endpoint that speaks a protocol of its own, such as GraphQL, and so chooses its own status and body.
import { type Request, readRequest } from '../aws/request.ts';
import type { Binding, BindingContext } from './binding.ts';
import type { JsonSchema } from './json-schema.ts';
import type { Output, ProtocolSpec, Rendered } from './output.ts';

export interface Exchange {
  readonly request: Request;
  readonly note: BindingContext['note'];
}

export const exchange: Binding<Exchange> = {
  grants: [],
  bind: ({ event, note }) => ({ request: readRequest(event), note }),
};

export function protocolReply(json: JsonSchema, protocol: ProtocolSpec): Output<Rendered> {
  return { render: (rendered) => rendered, spec: () => ({ kind: 'json', json, protocol }) };
}

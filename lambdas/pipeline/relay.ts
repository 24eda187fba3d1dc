// For a protocol, such as MCP, in which one request asks for what another endpoint serves.
import type { Access } from '../access/access.ts';
import type { Caller } from '../access/caller.ts';
import { refusalOf } from '../access/gates.ts';
import type { LogRow } from '../audit/row.ts';
import { readRequest } from '../aws/request.ts';
import { ApiError, gateOf } from '../base/errors.ts';
import { mapValues, stringifyJson } from '../base/json.ts';
import type { Binding, BindingContext } from './binding.ts';
import { Call } from './call.ts';
import type { Endpoint } from './endpoint.ts';
import type { Rendered } from './output.ts';
import { endpointRefusalOf, needsSignature } from './steps/allow-list.ts';
import { handle } from './steps/handle.ts';
import { inputOf } from './steps/parse.ts';
import { resultResponse } from './steps/reply.ts';

export interface Relayed {
  readonly params: Readonly<Record<string, string>>;
  readonly query: Readonly<Record<string, string>>;
  readonly body: unknown;
}

export interface RelayedAnswer {
  /** The JSON that the endpoint itself would have sent. */
  readonly text: string;
  readonly disclosed: Rendered['disclosed'];
}

/** For the log, when an error travels inside a response that went well. */
export function errorFacts({ code }: ApiError): Pick<LogRow, 'gate' | 'error_code'> {
  return { gate: gateOf(code), error_code: code };
}

/** The outer request has been authenticated and counted, and its row is the one in the log. */
export class Relay {
  readonly caller: Caller;

  constructor(
    private readonly context: BindingContext,
    readonly access: Access,
  ) {
    this.caller = context.caller;
  }

  /** Every gate that depends on the endpoint. A signature covers the outer request, so it can never serve. */
  refusalOf(endpoint: Endpoint): ApiError | undefined {
    const { caller, access } = this;
    return (
      refusalOf({ route: endpoint, features: caller.organization.features, caller, policy: access.policy }) ??
      endpointRefusalOf(endpoint, access) ??
      (needsSignature(endpoint, access)
        ? new ApiError('INVALID_SIGNATURE', `${endpoint.route} needs a signature.`)
        : undefined)
    );
  }

  /** Throws what the endpoint would have answered as an error. */
  async send(endpoint: Endpoint, { params, query, body }: Relayed, maxPageBytes: number): Promise<RelayedAnswer> {
    const refusal = this.refusalOf(endpoint);
    if (refusal) throw refusal;
    const { event, note } = this.context;
    const pathParameters = mapValues(params, (value) => encodeURIComponent(value.toWellFormed()));
    const request = { ...readRequest(event), method: endpoint.method, pathParameters, query, header: () => undefined };
    const relayedEvent = { ...event, body: stringifyJson(body), isBase64Encoded: false };
    const call = new Call(endpoint, request, relayedEvent, maxPageBytes);
    await call.loadAccess();
    try {
      call.input = inputOf(call);
      await handle(call);
      return { text: resultResponse(call).body, disclosed: call.disclosed };
    } finally {
      note(call.noted);
    }
  }
}

export function relayTo(endpoints: readonly Endpoint[]): Binding<Relay> {
  return {
    grants: endpoints.flatMap(({ uses }) => Object.values(uses).flatMap(({ grants }) => grants)),
    bind: async (context) => new Relay(context, await context.loadAccess()),
  };
}

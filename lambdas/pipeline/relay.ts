// For a protocol, such as MCP, in which one request asks for what another endpoint serves.
import type { Access } from '../access/access.ts';
import type { Caller } from '../access/caller.ts';
import { findRefusal } from '../access/gates.ts';
import type { LogRow } from '../audit/row.ts';
import { readRequest } from '../aws/request.ts';
import { ApiError, gateForErrorCode } from '../base/errors.ts';
import { mapValues, stringifyJson } from '../base/json.ts';
import type { Binding, BindingContext } from './binding.ts';
import type { Endpoint } from './endpoint.ts';
import type { RenderedResponse } from './output.ts';
import { RequestContext } from './request-context.ts';
import { findAllowListRefusal, needsSignature } from './steps/allow-list.ts';
import { callHandler } from './steps/handle.ts';
import { parseHandlerInput } from './steps/parse.ts';
import { buildResultResponse } from './steps/reply.ts';

export interface RelayedRequest {
  readonly params: Readonly<Record<string, string>>;
  readonly query: Readonly<Record<string, string>>;
  readonly body: unknown;
}

export interface RelayedResponse {
  /** The JSON that the endpoint itself would have sent. */
  readonly text: string;
  readonly disclosed: RenderedResponse['disclosed'];
}

/** For the log, when an error travels inside a response that went well. */
export function toErrorLogFields({ code }: ApiError): Pick<LogRow, 'gate' | 'error_code'> {
  return { gate: gateForErrorCode(code), error_code: code };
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
  findRefusal(endpoint: Endpoint): ApiError | undefined {
    const { caller, access } = this;
    return (
      findRefusal({ route: endpoint, features: caller.organization.features, caller, policy: access.policy }) ??
      findAllowListRefusal(endpoint, access) ??
      (needsSignature(endpoint, access)
        ? new ApiError('INVALID_SIGNATURE', `${endpoint.route} needs a signature.`)
        : undefined)
    );
  }

  /** Throws what the endpoint would have answered as an error. */
  async send(
    endpoint: Endpoint,
    { params, query, body }: RelayedRequest,
    maxPageBytes: number,
  ): Promise<RelayedResponse> {
    const refusal = this.findRefusal(endpoint);
    if (refusal) throw refusal;
    const { event, annotateLog: note } = this.context;
    const pathParameters = mapValues(params, (value) => encodeURIComponent(value.toWellFormed()));
    const request = { ...readRequest(event), method: endpoint.method, pathParameters, query, header: () => undefined };
    const relayedEvent = { ...event, body: stringifyJson(body), isBase64Encoded: false };
    const call = new RequestContext(endpoint, request, relayedEvent, maxPageBytes);
    await call.loadAccess();
    try {
      call.input = parseHandlerInput(call);
      await callHandler(call);
      return { text: buildResultResponse(call).body, disclosed: call.disclosed };
    } finally {
      note(call.logFields);
    }
  }
}

export function relayTo(endpoints: readonly Endpoint[]): Binding<Relay> {
  return {
    grants: endpoints.flatMap(({ uses }) => Object.values(uses).flatMap(({ grants }) => grants)),
    relays: true,
    bind: async (context) => new Relay(context, await context.loadAccess()),
  };
}

// A relay lets one endpoint call another inside the same request. The MCP route runs its tools this way.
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

/** Gives the log fields for an error that is sent inside a successful response. */
export function toErrorLogFields({ code }: ApiError): Pick<LogRow, 'gate' | 'error_code'> {
  return { gate: gateForErrorCode(code), error_code: code };
}

/** Calls other endpoints for an outer request. Only the outer request is authenticated, rate-limited and logged. */
export class Relay {
  readonly caller: Caller;

  constructor(
    private readonly context: BindingContext,
    readonly access: Access,
  ) {
    this.caller = context.caller;
  }

  /**
   * Checks every gate that depends on the endpoint. A signature covers only the outer request, so an endpoint that
   * requires one is always refused.
   */
  findRefusal(endpoint: Endpoint): ApiError | undefined {
    const { caller, access } = this;
    const refusal =
      findRefusal({ route: endpoint, features: caller.organization.features, caller, policy: access.policy }) ??
      findAllowListRefusal(endpoint, access);
    if (refusal) return refusal;
    if (!needsSignature(endpoint, access)) return undefined;
    return new ApiError('INVALID_SIGNATURE', `${endpoint.route} needs a signature.`);
  }

  /** Runs the endpoint's handler and renders its result. An error that the endpoint would have sent is thrown. */
  async send(
    endpoint: Endpoint,
    { params, query, body }: RelayedRequest,
    maxPageBytes: number,
  ): Promise<RelayedResponse> {
    const refusal = this.findRefusal(endpoint);
    if (refusal) throw refusal;
    const { event, annotateLog } = this.context;
    const pathParameters = mapValues(params, (value) => encodeURIComponent(value.toWellFormed()));
    const request = { ...readRequest(event), method: endpoint.method, pathParameters, query, header: () => undefined };
    const relayedEvent = { ...event, body: stringifyJson(body), isBase64Encoded: false };
    const relayed = new RequestContext(endpoint, request, relayedEvent, maxPageBytes);
    await relayed.loadAccess();
    try {
      relayed.input = parseHandlerInput(relayed);
      await callHandler(relayed);
      return { text: buildResultResponse(relayed).body, disclosed: relayed.disclosed };
    } finally {
      annotateLog(relayed.logFields);
    }
  }
}

/** Gives a handler a relay. Its function receives the AWS grants of all of `endpoints`. */
export function relayTo(endpoints: readonly Endpoint[]): Binding<Relay> {
  return {
    grants: endpoints.flatMap(({ uses }) => Object.values(uses).flatMap(({ grants }) => grants)),
    relays: true,
    bind: async (context) => new Relay(context, await context.loadAccess()),
  };
}

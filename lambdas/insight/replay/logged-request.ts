import type { LogRow } from '../../audit/row.ts';
import type { GatewayRequest } from '../../aws/request.ts';
import { isObject, type JsonObject, parseExactJson } from '../../base/json.ts';
import { MASK } from '../../base/mask-secrets.ts';
import type { EndpointSpec } from '../../pipeline/catalog.ts';
import { UndeterminedError } from './verdict.ts';

/** The gates that run in the authorizer. API Gateway gives an authorizer no body, so their refusals log none. */
const AUTHORIZER_GATES = ['authentication', 'organization', 'membership', 'role', 'scope', 'address'];

export const isMasked = (text: string | null): boolean => text?.includes(MASK) ?? false;

/** A request, reconstructed as far as possible from its log row. */
export class LoggedRequest {
  readonly startedAt: number;

  constructor(
    readonly row: LogRow,
    readonly route: EndpointSpec,
  ) {
    this.startedAt = Date.parse(row.created_at);
  }

  get wasServed(): boolean {
    return this.row.status < 400;
  }

  /** The gate that refused the whole request, if any did. */
  get refusedBy(): string | null {
    return this.wasServed ? null : this.row.gate;
  }

  /** Whether the request got past the authorizer and reached its endpoint's function. */
  get wasAdmitted(): boolean {
    return !AUTHORIZER_GATES.includes(this.refusedBy ?? '');
  }

  /** Returns the query string's parameters. Their values may be masked. */
  query(): GatewayRequest['query'] {
    return JSON.parse(this.row.params ?? '{}');
  }

  /**
   * Returns the path's parameters, still percent-encoded and perhaps masked. Segments are counted from the end, since a
   * custom domain puts its prefix in front.
   */
  pathParameters(): Record<string, string> {
    const template = this.route.path.split('/');
    const segments = this.row.path.replace(/\/$/, '').split('/').slice(-template.length);
    return Object.fromEntries(
      template.flatMap((part, index) => (part.startsWith('{') ? [[part.slice(1, -1), segments[index] ?? '']] : [])),
    );
  }

  /** Returns the body, or undefined if the request had none. Its values may be masked. */
  json(): JsonObject | undefined {
    const { body } = this.row;
    if (!this.wasAdmitted) throw new UndeterminedError('body_not_seen');
    if (body === null) return undefined;
    if (!body.startsWith('{')) throw new UndeterminedError('body_not_json');
    try {
      const value = parseExactJson(body);
      if (isObject(value)) return value;
    } catch {
      // The body starts as an object and does not parse, so it was truncated when it was logged.
    }
    throw new UndeterminedError('body_cut');
  }
}

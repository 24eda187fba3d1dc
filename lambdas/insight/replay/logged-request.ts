import type { LogRow } from '../../audit/row.ts';
import type { GatewayRequest } from '../../aws/request.ts';
import { isObject, type JsonObject, parseExactJson } from '../../base/json.ts';
import { MASK } from '../../base/mask-secrets.ts';
import type { EndpointSpec } from '../../pipeline/catalog.ts';
import { UndeterminedError } from './verdict.ts';

/** API Gateway gives an authorizer no body. */
const AUTHORIZER_GATES = ['authentication', 'organization', 'membership', 'role', 'scope', 'address'];

export const isMasked = (text: string | null): boolean => text?.includes(MASK) ?? false;

/** A request, as far as its log row tells of it. */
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

  /** The gate that refused it as a whole. */
  get refusedBy(): string | null {
    return this.wasServed ? null : this.row.gate;
  }

  /** Whether it got past the authorizer, to its endpoint's function. */
  get wasAdmitted(): boolean {
    return !AUTHORIZER_GATES.includes(this.refusedBy ?? '');
  }

  /** Values may be masked. */
  query(): GatewayRequest['query'] {
    return JSON.parse(this.row.params ?? '{}');
  }

  /** Still percent-encoded, and perhaps masked. They are counted from the end, since a custom domain puts its prefix in front. */
  pathParameters(): Record<string, string> {
    const template = this.route.path.split('/');
    const given = this.row.path.replace(/\/$/, '').split('/').slice(-template.length);
    return Object.fromEntries(
      template.flatMap((part, at) => (part.startsWith('{') ? [[part.slice(1, -1), given[at] ?? '']] : [])),
    );
  }

  /** Undefined for a request without a body. Values may be masked. */
  json(): JsonObject | undefined {
    const { body } = this.row;
    if (!this.wasAdmitted) throw new UndeterminedError('body_not_seen');
    if (body === null) return undefined;
    if (!body.startsWith('{')) throw new UndeterminedError('body_not_json');
    try {
      const value = parseExactJson(body);
      if (isObject(value)) return value;
    } catch {
      // Only objects are logged as text, and no part of one parses.
    }
    throw new UndeterminedError('body_cut');
  }
}

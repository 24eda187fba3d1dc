import { Access } from '../../access/access.ts';
import type { Caller } from '../../access/caller.ts';
import { findAddressRefusal, findRefusal } from '../../access/gates.ts';
import type { Organization } from '../../access/items.ts';
import type { Policy, RowValues } from '../../access/policy.ts';
import { ApiError, gateForErrorCode } from '../../base/errors.ts';
import type { JsonObject } from '../../base/json.ts';
import type { Model } from '../../compiler/model/model.ts';
import { VisibleModel } from '../../compiler/model/visible-model.ts';
import type { EndpointSpec } from '../../pipeline/catalog.ts';
import type { Endpoint } from '../../pipeline/endpoint.ts';
import type { RenderedResponse } from '../../pipeline/output.ts';
import { findAllowListRefusal, needsSignature } from '../../pipeline/steps/allow-list.ts';
import { listReadablePaths, listWritablePaths } from '../field-paths.ts';
import { buildSampleRecord } from './sample.ts';

/** The key whose answer is wanted. */
export interface PreviewedKey {
  /** Undefined when its owner has left. */
  readonly caller: Caller | undefined;
  readonly isActive: boolean;
  /** A key that does not exist yet may still be given a public key. */
  readonly canSign: boolean;
}

export interface PreviewRequest {
  readonly organization: Organization;
  readonly model: Model;
  readonly policy: Policy;
  readonly subject: PreviewedKey;
  /** Undefined leaves the address gate out. */
  readonly ip: string | undefined;
  readonly route: EndpointSpec;
  /** Undefined for a built-in route. */
  readonly endpoint: Endpoint | undefined;
  /** The newest of the records that the endpoint serves. None for a custom endpoint, whose handler is never run here. */
  records(): Promise<readonly JsonObject[]>;
}

interface Reach {
  readonly metrics: readonly string[];
  /** With segments. */
  readonly dimensions: readonly string[];
  readonly row_rules: readonly { readonly dimension: string; readonly values: RowValues }[];
  /** The cubes and views in which the model's own `access_policy` limits this caller's rows. */
  readonly limited_by_model: readonly string[];
}

export interface Preview extends Reach {
  readonly endpoint: string;
  readonly allowed: boolean;
  readonly status: number;
  readonly refusal: { readonly gate: string | null; readonly code: string; readonly message: string } | null;
  readonly signature_required: boolean;
  readonly response: unknown;
  readonly source: 'records' | 'sample' | null;
  readonly fields: readonly string[];
  readonly writable: readonly string[];
}

export interface PreviewResult extends Pick<RenderedResponse, 'disclosed'> {
  readonly preview: Preview;
}

const NO_REACH: Reach = { metrics: [], dimensions: [], row_rules: [], limited_by_model: [] };

function firstRefusal({
  organization: { features },
  policy,
  subject,
  ip,
  route,
}: PreviewRequest): ApiError | undefined {
  const { caller, isActive, canSign } = subject;
  if (!isActive) return new ApiError('INVALID_API_KEY', 'This key has expired or been revoked.');
  const refusal = findRefusal({ route, features, caller, policy });
  if (refusal || !caller) return refusal;
  const access = new Access(policy, caller);
  const unsigned = needsSignature(route, access) && !canSign;
  return (
    (ip === undefined ? undefined : findAddressRefusal(caller.credential.allowed_ips, ip)) ??
    findAllowListRefusal(route, access) ??
    (unsigned
      ? new ApiError('INVALID_SIGNATURE', 'This route needs a signature, and this key has no public key.')
      : undefined)
  );
}

function reachOf({ organization: { features }, model, policy, subject: { caller, isActive } }: PreviewRequest): Reach {
  if (!caller || !isActive || findRefusal({ route: { scope: 'read', feature: null }, features, caller, policy }))
    return NO_REACH;
  const viewer = new VisibleModel(model, new Access(policy, caller), caller);
  const limited = [...Object.values(model.cubes), ...Object.values(model.views)].filter(({ access }) =>
    viewer.matchingRules(access ?? []).some(({ rows }) => rows !== null),
  );
  return {
    metrics: viewer.visible('measure').map(({ name }) => name),
    dimensions: [...viewer.visible('dimension'), ...viewer.visible('segment')].map(({ name }) => name),
    row_rules: viewer.access.rowRules().map(([dimension, values]) => ({ dimension, values })),
    limited_by_model: limited.map(({ name }) => name),
  };
}

/** Through the endpoint's own output, and so the field filter and consent. */
async function answerOf(
  { endpoint, records }: PreviewRequest,
  access: Access,
): Promise<RenderedResponse & Pick<Preview, 'source'>> {
  const schema = endpoint?.output.schema;
  if (!endpoint || !schema) return { source: null };
  const real = await records();
  const items = real.length > 0 ? real : [buildSampleRecord(schema)];
  const context = { access, page: { limit: items.length, after: undefined }, encodeCursor: () => null };
  const { body, disclosed } = endpoint.output.render(endpoint.output.paging ? items : items[0], context);
  return real.length > 0 ? { body, disclosed, source: 'records' } : { body, source: 'sample' };
}

/** What a key would get from one route under a policy, and what of the tenant's data that shows. */
export async function previewResponse(request: PreviewRequest): Promise<PreviewResult> {
  const { policy, subject, route, endpoint } = request;
  const access = subject.caller && new Access(policy, subject.caller);
  const signature_required = access !== undefined && needsSignature(route, access);
  const common = { endpoint: route.route, signature_required, ...reachOf(request) };

  const error = firstRefusal(request);
  if (error || !access) {
    if (!error) throw new Error('The membership gate let in a key without an owner');
    const { status, code, message, details } = error;
    const refusal = { gate: gateForErrorCode(code), code, message };
    const response = { error: { code, message, details } };
    return {
      preview: { ...common, allowed: false, status, refusal, response, source: null, fields: [], writable: [] },
    };
  }

  const { body = null, source, disclosed } = await answerOf(request, access);
  const [returned, taken] = [endpoint?.output.schema, endpoint?.body?.schema];
  const status = route.status ?? (route.output.kind === 'none' ? 204 : 200);
  const fields = returned ? listReadablePaths(returned, access) : [];
  const writable = taken ? listWritablePaths(taken, access) : [];
  return {
    preview: { ...common, allowed: true, status, refusal: null, response: body, source, fields, writable },
    disclosed,
  };
}

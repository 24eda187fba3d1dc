import { loggedKeyId } from '../../access/caller.ts';
import { logRequest } from '../../audit/log-request.ts';
import { isSensitive, maskBody, maskText } from '../../audit/masking.ts';
import { buildRequestRow, type RequestIdentity } from '../../audit/request-row.ts';
import type { LogRow } from '../../audit/row.ts';
import { reportFault } from '../../aws/logger.ts';
import { unavailable } from '../../base/errors.ts';
import type { Middleware, RequestContext } from '../request-context.ts';
import { decodePathParams } from './parse.ts';
import { buildErrorResponse } from './reply.ts';

function describeBodyForLog(context: RequestContext): string | null {
  const { body, sensitive } = context.endpoint;
  const known = body?.schema && Object.keys({ ...body.schema.fields, ...body.schema.associations });
  let json: unknown;
  try {
    const isIdentified = context.authContext !== undefined || context.person !== undefined;
    json = body?.isJson && isIdentified ? context.json() : undefined;
  } catch {
    // A body that is too large, or is not JSON, is logged by its size alone.
    json = undefined;
  }
  return maskBody(context.bytes.length, json, { sensitive, ...(known && { known }) });
}

function identifyCaller({ authContext, person, rawResponse }: RequestContext): RequestIdentity | undefined {
  if (rawResponse?.authority) return rawResponse.authority;
  if (!authContext) {
    if (!person) return undefined;
    return { organization_id: person.organization_id, key_id: null, actor_id: person.member_id, policy_version: null };
  }
  const { organization, credential, member } = authContext.caller;
  const policy_version = authContext.policy?.version ?? 0;
  return { organization_id: organization.id, key_id: loggedKeyId(credential), actor_id: member.id, policy_version };
}

/** A path variable such as `id`, `report_id` or `reportId`. */
const ID_VARIABLE = /^id$|_id$|Id$/;

/**
 * Finds the ids in the path of a write, such as a delete, whose response names no record. A write that ended in a 5xx
 * counts too, since it may have been applied.
 */
function findWrittenIdsInPath(context: RequestContext, status: number): string[] {
  const isWrite = context.endpoint.method !== 'GET' && context.endpoint.scope !== 'read';
  const reachedHandler = context.input !== undefined || context.replayed !== undefined;
  const wasRefused = status >= 400 && status < 500;
  if (!isWrite || !reachedHandler || wasRefused) return [];
  return Object.entries(decodePathParams(context))
    .filter(([name]) => ID_VARIABLE.test(name) && !isSensitive(name, context.endpoint))
    .map(([, id]) => id);
}

function buildLogRow(context: RequestContext, status: number): LogRow {
  const { disclosed } = context;
  const reportedIds = disclosed?.record_ids ?? context.logFields.record_ids ?? [];
  const recordIds = reportedIds.length > 0 ? reportedIds : findWrittenIdsInPath(context, status);
  const { effects, ...logFields } = context.logFields;
  const error = context.error ?? context.rawResponse?.refusal;
  const row = buildRequestRow(context.request, context.endpoint, identifyCaller(context), error);
  return {
    ...row,
    ...(effects && { params: JSON.stringify({ ...JSON.parse(row.params ?? '{}'), ...effects }) }),
    ...logFields,
    ...disclosed,
    record_ids: recordIds.map(maskText),
    status,
    body: describeBodyForLog(context),
  };
}

/** Writes the log row. If that fails, the response is replaced with a 503 that holds no data. */
const logOrWithhold: Middleware['after'] = async (request) => {
  const { event: context, response } = request;
  const deferredWork = context.deferredWork
    .splice(0)
    .map((work) => work().catch((fault) => reportFault('Bookkeeping failed', fault)));
  try {
    await logRequest(context.cloud, buildLogRow(context, response?.statusCode ?? 503));
  } catch {
    request.response = buildErrorResponse(
      context,
      unavailable('The request could not be logged, so its answer is withheld.'),
    );
  }
  await Promise.all(deferredWork);
};

/** This is the outermost step, so it sees every response. No response is sent before its row is stored. */
export const accessLog: Middleware = { after: logOrWithhold, onError: logOrWithhold };

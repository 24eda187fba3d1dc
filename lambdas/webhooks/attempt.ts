import { randomUUID } from 'node:crypto';
import { loadPolicy, READ_POLICY } from '../access/policy-versions.ts';
import { maskText } from '../audit/masking.ts';
import { createBlankRow, type LogRow } from '../audit/row.ts';
import type { Grant } from '../aws/grants.ts';
import type { Cloud } from '../aws/settings.ts';
import { stringifyJson } from '../base/json.ts';
import { ATTEMPT_LOG_GRANTS, AttemptLog } from './attempt-log.ts';
import type { Delivery } from './delivery-store.ts';
import { type DeliveryTarget, unsealSecrets } from './destination.ts';
import { eventType } from './events.ts';
import { type OutboundFailure, type OutboundRequest, type OutboundResponse, sendOutbound } from './outbound.ts';
import { buildPayload, type RecordSource, type WebhookPayload } from './payload.ts';
import { nextRetryTime } from './retry.ts';
import { signatureHeaders } from './signing.ts';
import { CHANGE_SWITCHES, markGone } from './switches.ts';

export const ATTEMPT_GRANTS: readonly Grant[] = [READ_POLICY, CHANGE_SWITCHES, ...ATTEMPT_LOG_GRANTS];

const GONE = 410;

function buildRequest(
  { event }: Delivery,
  { tenant, destination }: DeliveryTarget,
  { data }: WebhookPayload,
): OutboundRequest {
  const { signing, previous, headers } = unsealSecrets(tenant.secret, destination);
  const secrets = previous && previous.until > Date.now() ? [signing, previous.signing] : [signing];
  const body = stringifyJson({ type: eventType(event), timestamp: event.at, data });
  return {
    url: destination.url,
    headers: {
      'user-agent': 'Sluicegate',
      ...headers,
      'content-type': 'application/json',
      ...signatureHeaders(secrets, event.id, body),
    },
    body,
    timeoutMs: destination.retry.timeout_seconds * 1000,
  };
}

/** Builds the log row as it should read if the sender dies before it learns the outcome. */
function buildDraftRow(
  { id, event, attempts }: Delivery,
  { tenant, destination }: DeliveryTarget,
  payload: WebhookPayload,
): LogRow {
  const { origin, pathname } = new URL(destination.url);
  const schema = event.kind === 'test' ? null : event.schema;
  const params = { event: eventType(event), schema, event_id: event.id, delivery_id: id, attempt: attempts.length + 1 };
  return {
    ...createBlankRow(randomUUID(), Date.now()),
    organization_id: tenant.organization.id,
    policy_version: tenant.policy?.version ?? 0,
    destination: destination.id,
    method: 'POST',
    // The query string is left out, because some receivers take their credential there.
    path: maskText(origin + pathname),
    params: JSON.stringify(params),
    status: 0,
    error_code: 'INTERRUPTED',
    record_ids: payload.record_ids,
    fields: payload.fields,
  };
}

function explainStatus(status: number): string {
  if (status === GONE) return ', which switches it off';
  return status < 400 ? ', and redirects are not followed' : '';
}

function describeFailure(outcome: OutboundResponse | OutboundFailure): { code: string; message: string } | undefined {
  if ('code' in outcome) return outcome;
  const { status } = outcome;
  if (status >= 200 && status < 300) return undefined;
  return { code: 'NOT_ACCEPTED', message: `The destination answered ${status}${explainStatus(status)}.` };
}

/** Makes one attempt at a delivery under the current policy, and returns the delivery's new state. */
export async function attemptDelivery(
  cloud: Cloud,
  records: RecordSource,
  target: DeliveryTarget,
  delivery: Delivery,
): Promise<Delivery> {
  const { tenant, destination } = target;
  const policy = await loadPolicy(cloud, tenant.organization.id, tenant.policy);
  const payload = await buildPayload(delivery.event, target, policy, records);
  if (typeof payload === 'string') return { ...delivery, status: 'skipped', reason: payload, next_attempt_at: null };

  const request = buildRequest(delivery, target, payload);
  const log = new AttemptLog(cloud, destination.id);
  const draft = buildDraftRow(delivery, target, payload);
  await log.draft(draft);
  const outcome = await sendOutbound(request);
  const failure = describeFailure(outcome);
  const { status = null, retryAfter } = 'status' in outcome ? outcome : {};
  const { request_id, created_at: at } = draft;
  const duration_ms = Math.max(0, Date.now() - Date.parse(at));
  const isTest = delivery.event.kind === 'test';
  const attempts = [...delivery.attempts, { request_id, at, duration_ms, status, error: failure?.message ?? null }];
  const mayRetry = failure && !isTest && status !== GONE;
  const retryAt = mayRetry ? nextRetryTime(destination.retry, attempts.length, retryAfter) : undefined;

  // Only a refused address proves that no data left. After any other failure, the payload may still have arrived.
  const nothingDisclosed = failure?.code === 'ADDRESS_NOT_ALLOWED' && { record_ids: [], fields: [] };
  await log.finish({
    ...draft,
    ...nothingDisclosed,
    duration_ms,
    status: status ?? 0,
    error_code: failure?.code ?? null,
  });
  if (status === GONE) await markGone(cloud, tenant.organization.id, destination.id);
  if (retryAt !== undefined) return { ...delivery, attempts, next_attempt_at: new Date(retryAt).toISOString() };
  return { ...delivery, attempts, status: failure ? 'failed' : 'delivered', next_attempt_at: null };
}

import { reportFault } from '../../aws/logger.ts';
import { ApiError, invalidRequest } from '../../base/errors.ts';
import { isObject, stringifyJson } from '../../base/json.ts';
import { MERGE_PATCH } from '../../base/merge-patch.ts';
import { keyedDigest } from '../../base/sealing.ts';
import { acquireClaim, IdempotencyClaim, inProgressError } from '../idempotency-claims.ts';
import type { Middleware, RequestContext } from '../request-context.ts';

const MAX_KEY_LENGTH = 255;

function idempotencyKeyOf({ endpoint, request }: RequestContext): string | undefined {
  if (endpoint.idempotency === 'none') return undefined;
  // The IETF draft sends it in quotes, and most clients do not.
  const key = request.header('idempotency-key')?.replace(/^"(.*)"$/, '$1');
  if (!key && endpoint.idempotency === 'required') {
    const message = 'Send an Idempotency-Key header: a value of your own, such as a UUID, repeated when you retry.';
    throw new ApiError('IDEMPOTENCY_KEY_REQUIRED', message);
  }
  if (key && key.length > MAX_KEY_LENGTH)
    throw invalidRequest(`An Idempotency-Key is at most ${MAX_KEY_LENGTH} characters.`);
  return key || undefined;
}

const withSortedKeys = (_: string, value: unknown): unknown =>
  isObject(value) ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) : value;

/** Keyed, so that a sensitive value cannot be guessed from it. Spacing and the order of JSON keys do not count. */
function fingerprintOf(call: RequestContext): string {
  const { endpoint, request, bytes } = call;
  call.checkBodySize();
  const body = endpoint.body?.isJson && bytes.length > 0 ? call.json() : bytes.toString('base64');
  const parts = [endpoint.route, request.pathParameters, request.query, request.header('if-match'), body];
  // The same body means something else as a merge patch.
  if (call.mediaType === MERGE_PATCH) parts.push(MERGE_PATCH);
  return keyedDigest(call.requireAuthContext().secret, 'fingerprint', stringifyJson(parts, withSortedKeys)).toString(
    'hex',
  );
}

function settle(claim: IdempotencyClaim, error: unknown): Promise<unknown> {
  // The handler may still be running, so its lock is left to lapse.
  if (error instanceof Error && error.name === 'TimeoutError') return Promise.resolve();
  if (!(error instanceof ApiError) || error.status >= 500) return claim.unlock();
  // Invalid input changed nothing, and its sender will want to correct it under the same key.
  if (error.status === 400 || error.status === 413) return claim.withdraw();
  return claim.finish({ error: { code: error.code, message: error.message, details: error.details } });
}

/**
 * It comes before the input is checked against the policy, so that the retry of a write that went through is told
 * so even if a field has been closed since.
 */
export const idempotency: Middleware = {
  async before({ event: call, context }) {
    const idempotencyKey = idempotencyKeyOf(call);
    if (idempotencyKey === undefined) return;
    const taken = await acquireClaim(call.cloud, {
      credentialId: call.requireAuthContext().caller.credential.id,
      idempotencyKey,
      fingerprint: fingerprintOf(call),
      lockedUntil: Date.now() + context.getRemainingTimeInMillis() + 1000,
    });
    if (taken instanceof IdempotencyClaim) {
      call.claim = taken;
      return;
    }
    call.headers['Idempotent-Replayed'] = 'true';
    if ('error' in taken) throw new ApiError(taken.error.code, taken.error.message, taken.error.details);
    call.replayed = { result: taken.result };
  },

  async after({ event: call }) {
    const { claim, endpoint, result } = call;
    if (!claim) return;
    call.claim = undefined;
    const finished = await claim
      .finish({ result: endpoint.output.retain ? endpoint.output.retain(result) : result })
      .catch((fault) => {
        // The write is done, and the caller should hear so. A retry would find it by its write id.
        reportFault('Could not store the result of a write', fault, { request_id: call.request.id });
        return true;
      });
    if (!finished) throw inProgressError();
  },

  async onError({ event: call, error }) {
    if (!call.claim) return;
    await settle(call.claim, error).catch((fault) =>
      reportFault('Could not release an idempotency key', fault, { request_id: call.request.id }),
    );
  },
};

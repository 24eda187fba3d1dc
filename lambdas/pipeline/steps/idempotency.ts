import { reportFault } from '../../aws/logger.ts';
import { ApiError, invalidRequest } from '../../base/errors.ts';
import { isObject, stringifyJson } from '../../base/json.ts';
import { MERGE_PATCH } from '../../base/merge-patch.ts';
import { keyedDigest } from '../../base/sealing.ts';
import { acquireClaim, IdempotencyClaim, inProgressError } from '../idempotency-claims.ts';
import type { Middleware, RequestContext } from '../request-context.ts';

const MAX_KEY_LENGTH = 255;
/** A claim stays locked this long after its function must have ended. */
const LOCK_MARGIN_MS = 1000;

function readIdempotencyKey({ endpoint, request }: RequestContext): string | undefined {
  if (endpoint.idempotency === 'none') return undefined;
  // The IETF draft puts the key in quotes, and most clients do not.
  const key = request.header('idempotency-key')?.replace(/^"(.*)"$/, '$1');
  if (!key && endpoint.idempotency === 'required') {
    const message = 'Send an Idempotency-Key header: a value of your own, such as a UUID, repeated when you retry.';
    throw new ApiError('IDEMPOTENCY_KEY_REQUIRED', message);
  }
  if (key && key.length > MAX_KEY_LENGTH) {
    throw invalidRequest(`An Idempotency-Key is at most ${MAX_KEY_LENGTH} characters.`);
  }
  return key || undefined;
}

const withSortedKeys = (_: string, value: unknown): unknown =>
  isObject(value) ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) : value;

/**
 * The digest is keyed, so a sensitive value cannot be guessed from it.
 * Spacing and the order of JSON keys are ignored.
 */
function fingerprintRequest(context: RequestContext): string {
  const { endpoint, request, bytes } = context;
  context.checkBodySize();
  const body = endpoint.body?.isJson && bytes.length > 0 ? context.json() : bytes.toString('base64');
  const parts = [endpoint.route, request.pathParameters, request.query, request.header('if-match'), body];
  // The same body means something else as a merge patch.
  if (context.mediaType === MERGE_PATCH) parts.push(MERGE_PATCH);
  const { secret } = context.requireAuthContext();
  return keyedDigest(secret, 'fingerprint', stringifyJson(parts, withSortedKeys)).toString('hex');
}

/** Decides what a retry finds after the request has failed. */
function settleFailedClaim(claim: IdempotencyClaim, error: unknown): Promise<unknown> {
  // The handler may still be running, so its lock is left to lapse.
  if (error instanceof Error && error.name === 'TimeoutError') return Promise.resolve();
  if (!(error instanceof ApiError) || error.status >= 500) return claim.unlock();
  // Invalid input changed nothing, and its sender will want to correct it under the same key.
  if (error.status === 400 || error.status === 413) return claim.withdraw();
  return claim.finish({ error: { code: error.code, message: error.message, details: error.details } });
}

/**
 * Makes a retry with the same `Idempotency-Key` receive the first request's result. This step runs before the input is
 * checked against the policy, so the retry of a successful write still succeeds if a field has been closed since.
 */
export const idempotency: Middleware = {
  async before({ event: context, context: lambdaContext }) {
    const idempotencyKey = readIdempotencyKey(context);
    if (idempotencyKey === undefined) return;
    const claimOrOutcome = await acquireClaim(context.cloud, {
      credentialId: context.requireAuthContext().caller.credential.id,
      idempotencyKey,
      fingerprint: fingerprintRequest(context),
      lockedUntil: Date.now() + lambdaContext.getRemainingTimeInMillis() + LOCK_MARGIN_MS,
    });
    if (claimOrOutcome instanceof IdempotencyClaim) {
      context.claim = claimOrOutcome;
      return;
    }
    context.headers['Idempotent-Replayed'] = 'true';
    if ('error' in claimOrOutcome) {
      throw new ApiError(claimOrOutcome.error.code, claimOrOutcome.error.message, claimOrOutcome.error.details);
    }
    context.replayed = { result: claimOrOutcome.result };
  },

  async after({ event: context }) {
    const { claim, endpoint, result } = context;
    if (!claim) return;
    context.claim = undefined;
    const finished = await claim
      .finish({ result: endpoint.output.retain ? endpoint.output.retain(result, context) : result })
      .catch((fault) => {
        // The write is done, and the caller should hear so. A retry would find it by its write id.
        reportFault('Could not store the result of a write', fault, { request_id: context.request.id });
        return true;
      });
    if (!finished) throw inProgressError();
  },

  async onError({ event: context, error }) {
    if (!context.claim) return;
    await settleFailedClaim(context.claim, error).catch((fault) =>
      reportFault('Could not release an idempotency key', fault, { request_id: context.request.id }),
    );
  },
};

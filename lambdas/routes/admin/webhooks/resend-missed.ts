import * as z from 'zod';
import { mapConcurrently } from '../../../base/concurrency.ts';
import { MAX_ENDPOINT_SECONDS, MAX_HANDLER_SECONDS } from '../../../base/time-limits.ts';
import { jsonBody } from '../../../pipeline/bodies.ts';
import { defineEndpoint, type Endpoint } from '../../../pipeline/endpoint.ts';
import { itemOutput } from '../../../pipeline/plain-outputs.ts';
import { type DeliveryStore, isMissed } from '../../../webhooks/delivery-store.ts';
import { timestampInput } from '../timestamp-input.ts';
import { dispatcher } from './delivery-view.ts';
import { destinationStore } from './destination-view.ts';

/** No batch starts after this long, which leaves time to finish the last one and to answer. */
const WORK_MS = (MAX_HANDLER_SECONDS - 6) * 1000;
const RESEND_CONCURRENCY = 16;

const input = z.strictObject({
  since: timestampInput
    .optional()
    .describe('Only deliveries that were made from this time on. By default all that are kept.'),
});

const result = z.object({
  resent: z.int(),
  next_since: z.string().nullable().describe('Null when all are queued. Otherwise call again, with this as since.'),
});

async function resendInBatches(deliveries: DeliveryStore, since: string | undefined): Promise<z.infer<typeof result>> {
  const startedAt = Date.now();
  let resent = 0;
  // The range ends at the start of this call, so a delivery that it queues is not resent again if it fails at once.
  for await (const batch of deliveries.createdBetween(since, new Date(startedAt).toISOString())) {
    if (Date.now() - startedAt > WORK_MS) return { resent, next_since: batch[0]?.created_at ?? null };
    const missed = batch.filter(isMissed);
    await mapConcurrently(missed, RESEND_CONCURRENCY, (delivery) => deliveries.resend(delivery));
    resent += missed.length;
  }
  return { resent, next_since: null };
}

export const resendMissed: Endpoint = defineEndpoint({
  route: 'POST /v1/admin/webhooks/{id}/resend',
  summary: 'Send again every event that a destination missed, oldest first',
  body: jsonBody(input, { required: false }),
  output: itemOutput(result),
  status: 202,
  timeoutSeconds: MAX_ENDPOINT_SECONDS,
  uses: { destinations: destinationStore, dispatch: dispatcher },
  async handler({ destinations, dispatch, params, body }) {
    const destination = await destinations.get(params.id);
    return dispatch(destination, 'records', (deliveries) => resendInBatches(deliveries, body.since));
  },
});

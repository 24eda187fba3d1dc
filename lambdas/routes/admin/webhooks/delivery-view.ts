import * as z from 'zod';
import { READ_POLICY } from '../../../access/policy-versions.ts';
import { reportFault } from '../../../aws/logger.ts';
import { ApiError } from '../../../base/errors.ts';
import type { Binding } from '../../../pipeline/binding.ts';
import {
  ADD_DELIVERY,
  DELIVERY_STATUSES,
  type Delivery,
  DeliveryStore,
  READ_DELIVERIES,
  SKIP_REASONS,
} from '../../../webhooks/delivery-store.ts';
import { type Destination, isActive } from '../../../webhooks/destination.ts';
import { eventType } from '../../../webhooks/events.ts';

export interface DeliveryView extends Omit<Delivery, 'event' | 'resent_as'> {
  readonly resent_as: string | null;
  readonly event_id: string;
  readonly type: string;
  readonly record_id: string | null;
}

export const deliveryView: z.ZodType<DeliveryView> = z.object({
  id: z.string(),
  event_id: z.string().describe('Sent as webhook-id.'),
  type: z.string(),
  record_id: z.string().nullable(),
  status: z.enum(DELIVERY_STATUSES),
  reason: z.enum(SKIP_REASONS).nullable().describe('Why it was skipped.'),
  resent_as: z.string().nullable().describe('For a missed delivery that was resent, the id of the new one.'),
  created_at: z.string(),
  next_attempt_at: z.string().nullable(),
  attempts: z.array(
    z.object({
      request_id: z.string(),
      at: z.string(),
      duration_ms: z.int(),
      status: z.int().nullable(),
      error: z.string().nullable(),
    }),
  ),
});

export function toDeliveryView({ event, ...delivery }: Delivery): DeliveryView {
  const record_id = event.kind === 'test' ? null : event.record_id;
  return { ...delivery, event_id: event.id, type: eventType(event), record_id, resent_as: delivery.resent_as ?? null };
}

/** Opens a destination's deliveries. It takes a loaded destination, since an id alone might be another tenant's. */
export const deliveryStoreFactory: Binding<(destination: Destination) => DeliveryStore> = {
  grants: [READ_DELIVERIES],
  bind:
    ({ cloud, caller }) =>
    ({ id }) =>
      new DeliveryStore(cloud, caller.organization.id, id),
};

type Dispatch = <T>(
  destination: Destination,
  kind: 'records' | 'test',
  enqueue: (deliveries: DeliveryStore) => Promise<T>,
) => Promise<T>;

/** Runs `enqueue` to add deliveries, and then wakes their sender. It throws 409 if they would only be skipped. */
export const dispatcher: Binding<Dispatch> = {
  grants: [READ_POLICY, READ_DELIVERIES, ...ADD_DELIVERY],
  bind: (context) => async (destination, kind, enqueue) => {
    if (!(await context.loadAccess()).policy.api_enabled) {
      throw new ApiError('CONFLICT', 'Nothing is sent while the API is off. Set api_enabled in the policy.');
    }
    if (!isActive(destination) && kind !== 'test') {
      throw new ApiError('CONFLICT', 'This destination is inactive, and takes only tests. Switch it on first.');
    }
    const deliveries = new DeliveryStore(context.cloud, context.caller.organization.id, destination.id);
    const queued = await enqueue(deliveries);
    await deliveries.wakeSender().catch((fault) => reportFault('A delivery waits for the sweep', fault));
    return queued;
  },
};

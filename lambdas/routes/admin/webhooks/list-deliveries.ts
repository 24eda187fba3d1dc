import * as z from 'zod';
import { mapPage } from '../../../base/page.ts';
import { defineEndpoint, type Endpoint } from '../../../pipeline/endpoint.ts';
import { pageOutput } from '../../../pipeline/plain-outputs.ts';
import { DELIVERY_STATUSES } from '../../../webhooks/delivery-store.ts';
import { deliveryStoreFactory, deliveryView, toDeliveryView } from './delivery-view.ts';
import { destinationStore } from './destination-view.ts';

export const listDeliveries: Endpoint = defineEndpoint({
  route: 'GET /v1/admin/webhooks/{id}/deliveries',
  summary: "List a destination's deliveries of the last 30 days, newest first",
  query: z.object({ status: z.enum(DELIVERY_STATUSES).optional() }),
  output: pageOutput(deliveryView),
  uses: { destinations: destinationStore, openDeliveries: deliveryStoreFactory },
  async handler({ destinations, openDeliveries, params, query, page }) {
    const destination = await destinations.get(params.id);
    const deliveries = await openDeliveries(destination).list(page, query.status);
    return mapPage(deliveries, toDeliveryView);
  },
});

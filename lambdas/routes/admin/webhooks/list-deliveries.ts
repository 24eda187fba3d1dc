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
  uses: { destinations: destinationStore, deliveriesOf: deliveryStoreFactory },
  handler: async ({ destinations, deliveriesOf, params, query, page }) =>
    mapPage(await deliveriesOf(await destinations.get(params.id)).list(page, query.status), toDeliveryView),
});

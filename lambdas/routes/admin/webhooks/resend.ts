import { defineEndpoint, type Endpoint } from '../../../pipeline/endpoint.ts';
import { itemOutput } from '../../../pipeline/plain-outputs.ts';
import { deliveryStoreFactory, deliveryView, dispatcher, toDeliveryView } from './delivery-view.ts';
import { destinationStore } from './destination-view.ts';

export const resendDelivery: Endpoint = defineEndpoint({
  route: 'POST /v1/admin/webhooks/{id}/deliveries/{delivery_id}/resend',
  summary: "Send a delivery's event again, as a new delivery with the same webhook-id",
  output: itemOutput(deliveryView),
  status: 202,
  uses: { destinations: destinationStore, openDeliveries: deliveryStoreFactory, dispatch: dispatcher },
  async handler({ destinations, openDeliveries, dispatch, params }) {
    const destination = await destinations.get(params.id);
    const delivery = await openDeliveries(destination).get(params.delivery_id);
    const kind = delivery.event.kind === 'test' ? 'test' : 'records';
    return toDeliveryView(await dispatch(destination, kind, (deliveries) => deliveries.resend(delivery)));
  },
});

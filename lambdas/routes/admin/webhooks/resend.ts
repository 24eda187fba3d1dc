import { defineEndpoint, type Endpoint } from '../../../pipeline/endpoint.ts';
import { item } from '../../../pipeline/plain-outputs.ts';
import { deliveriesOf, deliveryView, dispatch, viewOfDelivery } from './delivery-view.ts';
import { destinationStore } from './destination-view.ts';

export const resendDelivery: Endpoint = defineEndpoint({
  route: 'POST /v1/admin/webhooks/{id}/deliveries/{delivery_id}/resend',
  summary: "Send a delivery's event again, as a new delivery with the same webhook-id",
  output: item(deliveryView),
  status: 202,
  uses: { destinations: destinationStore, deliveriesOf, dispatch },
  async handler({ destinations, deliveriesOf, dispatch, params }) {
    const destination = await destinations.get(params.id);
    const delivery = await deliveriesOf(destination).get(params.delivery_id);
    const kind = delivery.event.kind === 'test' ? 'test' : 'records';
    return viewOfDelivery(await dispatch(destination, kind, (deliveries) => deliveries.resend(delivery)));
  },
});

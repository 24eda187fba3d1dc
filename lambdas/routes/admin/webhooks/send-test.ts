import { newId } from '../../../base/ids.ts';
import { defineEndpoint, type Endpoint } from '../../../pipeline/endpoint.ts';
import { itemOutput } from '../../../pipeline/plain-outputs.ts';
import { deliveryView, dispatcher, toDeliveryView } from './delivery-view.ts';
import { destinationStore } from './destination-view.ts';

export const sendTest: Endpoint = defineEndpoint({
  route: 'POST /v1/admin/webhooks/{id}/test',
  summary: 'Send a destination a webhook.test event, once, even if it is inactive',
  output: itemOutput(deliveryView),
  status: 202,
  uses: { destinations: destinationStore, dispatch: dispatcher },
  async handler({ destinations, dispatch, params }) {
    const destination = await destinations.get(params.id);
    const event = { kind: 'test', id: newId('evt'), at: new Date().toISOString() } as const;
    const delivery = await dispatch(destination, 'test', (deliveries) => deliveries.add(newId('dlv'), event, event.at));
    return toDeliveryView(delivery);
  },
});

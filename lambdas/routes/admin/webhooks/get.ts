import { defineEndpoint, type Endpoint } from '../../../pipeline/endpoint.ts';
import { itemOutput } from '../../../pipeline/plain-outputs.ts';
import { destinationStore, destinationView, toDestinationView } from './destination-view.ts';

export const getDestination: Endpoint = defineEndpoint({
  route: 'GET /v1/admin/webhooks/{id}',
  summary: 'Get one webhook destination',
  output: itemOutput(destinationView),
  uses: { destinations: destinationStore },
  handler: async ({ destinations, params }) => toDestinationView(destinations, await destinations.get(params.id)),
});

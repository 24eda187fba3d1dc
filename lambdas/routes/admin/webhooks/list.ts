import { defineEndpoint, type Endpoint } from '../../../pipeline/endpoint.ts';
import { pageOutput } from '../../../pipeline/plain-outputs.ts';
import { destinationStore, destinationView, toDestinationView } from './destination-view.ts';

export const listDestinations: Endpoint = defineEndpoint({
  route: 'GET /v1/admin/webhooks',
  summary: 'List webhook destinations, newest first',
  output: pageOutput(destinationView),
  uses: { destinations: destinationStore },
  async handler({ destinations, page: { limit, after } }) {
    const remaining = (await destinations.list()).filter(({ id }) => after === undefined || id < after);
    const items = remaining.slice(0, limit).map((destination) => toDestinationView(destinations, destination));
    return { items, next: remaining.length > limit ? items.at(-1)?.id : undefined };
  },
});

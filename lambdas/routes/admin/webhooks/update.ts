import { defineEndpoint, type Endpoint } from '../../../pipeline/endpoint.ts';
import { itemOutput } from '../../../pipeline/plain-outputs.ts';
import { profileChecker } from '../bindings.ts';
import { destinationStore, destinationView, toDestinationView } from './destination-view.ts';
import { destinationChanges, SENSITIVE_KEYS } from './input.ts';

export const updateDestination: Endpoint = defineEndpoint({
  route: 'PATCH /v1/admin/webhooks/{id}',
  summary: 'Change a webhook destination, or switch it on or off',
  body: destinationChanges,
  sensitive: SENSITIVE_KEYS,
  output: itemOutput(destinationView),
  uses: { destinations: destinationStore, checkProfile: profileChecker },
  async handler({ destinations, checkProfile, params, body }) {
    await checkProfile(body.profile);
    return toDestinationView(destinations, await destinations.update(params.id, body));
  },
});

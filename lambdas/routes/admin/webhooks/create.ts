import { defineEndpoint, type Endpoint } from '../../../pipeline/endpoint.ts';
import { itemOutput } from '../../../pipeline/plain-outputs.ts';
import { profileChecker } from '../bindings.ts';
import { destinationStore, destinationViewWithSecret, toDestinationViewWithSecret } from './destination-view.ts';
import { newDestination, SENSITIVE_KEYS } from './input.ts';

export const createDestination: Endpoint = defineEndpoint({
  route: 'POST /v1/admin/webhooks',
  summary: 'Add a webhook destination, and show its secret this once',
  body: newDestination,
  sensitive: SENSITIVE_KEYS,
  output: itemOutput(destinationViewWithSecret),
  status: 201,
  uses: { destinations: destinationStore, checkProfile: profileChecker },
  async handler({ destinations, checkProfile, body }) {
    await checkProfile(body.profile);
    return toDestinationViewWithSecret(destinations, await destinations.create(body));
  },
});

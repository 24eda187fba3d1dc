import * as z from 'zod';
import { jsonBody } from '../../../pipeline/bodies.ts';
import { defineEndpoint, type Endpoint } from '../../../pipeline/endpoint.ts';
import { itemOutput } from '../../../pipeline/plain-outputs.ts';
import { destinationStore, destinationViewWithSecret, toDestinationViewWithSecret } from './destination-view.ts';

const MAX_GRACE_SECONDS = 30 * 86_400;

export const rotateSecret: Endpoint = defineEndpoint({
  route: 'POST /v1/admin/webhooks/{id}/rotate',
  summary: "Replace a destination's secret. The old one signs too for the grace period.",
  body: jsonBody(z.strictObject({ grace_seconds: z.int().min(0).max(MAX_GRACE_SECONDS).default(0) }), {
    required: false,
  }),
  output: itemOutput(destinationViewWithSecret),
  uses: { destinations: destinationStore },
  handler: async ({ destinations, params, body }) =>
    toDestinationViewWithSecret(destinations, await destinations.rotate(params.id, body.grace_seconds)),
});

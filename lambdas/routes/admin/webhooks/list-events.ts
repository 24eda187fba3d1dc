import * as z from 'zod';
import { defineEndpoint, type Endpoint } from '../../../pipeline/endpoint.ts';
import { documentOutput } from '../../../pipeline/plain-outputs.ts';
import { listEventTypes } from './input.ts';

const events = z.array(z.object({ type: z.string(), schema: z.string() }));

export const listEvents: Endpoint = defineEndpoint({
  route: 'GET /v1/admin/webhook-events',
  summary: 'List all the events that a destination can ask for',
  output: documentOutput(z.object({ data: events, pagination: z.object({ next_cursor: z.null() }) })),
  handler: () => ({ data: listEventTypes(), pagination: { next_cursor: null } }),
});

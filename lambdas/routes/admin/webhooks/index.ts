import { type ApiLambda, serve } from '../../../pipeline/serve.ts';
import { createDestination } from './create.ts';
import { getDestination } from './get.ts';
import { listDestinations } from './list.ts';
import { listDeliveries } from './list-deliveries.ts';
import { listEvents } from './list-events.ts';
import { removeDestination } from './remove.ts';
import { resendDelivery } from './resend.ts';
import { resendMissed } from './resend-missed.ts';
import { rotateSecret } from './rotate.ts';
import { sendTest } from './send-test.ts';
import { updateDestination } from './update.ts';

export const lambda: ApiLambda = serve('Manages webhook destinations', [
  listDestinations,
  createDestination,
  getDestination,
  updateDestination,
  removeDestination,
  rotateSecret,
  listEvents,
  listDeliveries,
  resendDelivery,
  resendMissed,
  sendTest,
]);

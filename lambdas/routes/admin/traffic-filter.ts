import catalog from 'sluicegate:catalog';
import * as z from 'zod';
import { isGoverned } from '../../access/gates.ts';

const GOVERNED_ROUTES = catalog.endpoints.filter(isGoverned).map(({ route }) => route);

/** Parses the `traffic` parameter into the routes whose log rows are wanted. Undefined means all routes. */
export const trafficFilter: z.ZodType<readonly string[] | undefined> = z
  .enum(['all', 'api'])
  .describe('With api, no admin, console or sign-in calls. By default all.')
  .transform((kind) => (kind === 'api' ? GOVERNED_ROUTES : undefined))
  .optional();

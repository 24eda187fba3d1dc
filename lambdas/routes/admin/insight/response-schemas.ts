import * as z from 'zod';
import type { CallerLabel } from '../../../insight/roster.ts';
import type { Coverage } from '../../../insight/traffic.ts';

const text = z.string().nullable();

export const nameList: z.ZodType<readonly string[]> = z.array(z.string());

export const callerFields: Record<keyof CallerLabel, z.ZodType<string | null>> = {
  key_id: text,
  actor_id: text,
  name: text,
};

export const coverageSchema: z.ZodType<Coverage> = z.object({
  from: z.string(),
  to: z.string(),
  covered_from: z.string().describe('The log is read newest first, and was read back to this time'),
  rows: z.int(),
  complete: z.boolean(),
});

import * as z from 'zod';

/** A time with any offset, or a date for its first moment in UTC. It comes out in UTC, so that it sorts as text. */
export const timestampInput: z.ZodType<string> = z
  .union([z.iso.datetime({ offset: true }), z.iso.date()], 'Expected a time such as 2027-01-31T12:00:00Z, or a date')
  .transform((time) => new Date(time).toISOString())
  .refine((time) => /^\d{4}-/.test(time), 'The year is out of range');

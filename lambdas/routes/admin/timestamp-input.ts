import * as z from 'zod';

/**
 * Accepts a time with any offset, or a date, which means its start in UTC.
 * The result is in UTC, so it sorts as text.
 */
export const timestampInput: z.ZodType<string> = z
  .union([z.iso.datetime({ offset: true }), z.iso.date()], 'Expected a time such as 2027-01-31T12:00:00Z, or a date')
  .transform((time) => new Date(time).toISOString())
  .refine((time) => /^\d{4}-/.test(time), 'The year is out of range');

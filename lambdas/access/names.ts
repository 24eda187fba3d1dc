import * as z from 'zod';

/** Validates the name of a tenant, a key or a service account. */
export const displayName: z.ZodType<string> = z
  .string()
  .min(1)
  .max(200)
  .refine((name) => name.trim() !== '' && name.isWellFormed(), 'A name needs some readable text');

/** Validates an email address, and converts it to lower case. */
export const emailAddress: z.ZodType<string> = z
  .email({ pattern: z.regexes.html5Email })
  .max(254)
  .overwrite((email) => email.toLowerCase());

import * as z from 'zod';
import { CLOSED_POLICY, type Policy, TIERS } from './policy.ts';
import { ROLES } from './roles.ts';

const profileName = z
  .string()
  .regex(/^[\p{L}\p{N}][\p{L}\p{N}_. -]{0,63}$/u, 'A profile name is 1 to 64 letters, digits, spaces, or _ . -')
  .refine((name) => !ROLES.some((role) => role === name), 'A profile may not have the name of a role');

const setOf = <T>(item: z.ZodType<T>) => z.array(item).overwrite((items) => [...new Set(items)]);
const onOff = z.strictObject({ enabled: z.boolean().default(false) });
const switches = z.record(z.string(), onOff);
const endpoints = z.record(z.string(), onOff.extend({ require_signature: z.boolean().optional() }));

const schemas = z.record(
  z.string(),
  z.strictObject({
    fields: setOf(z.string()).default([]),
    writable: setOf(z.string()).optional(),
    associations: switches.default({}),
  }),
);

const readable = z.record(z.string(), z.enum(['read', 'denied']));
const rowValues = setOf(z.union([z.string(), z.number(), z.boolean(), z.null()]));

const profile = z.strictObject({
  endpoints: endpoints.optional(),
  schemas: schemas.optional(),
  metrics: readable.optional(),
  dimensions: readable.optional(),
  row_access: z.record(z.string(), rowValues).optional(),
});

/** The shape of a policy. Whether its names exist is for `pruneUnknown` to say. */
export const policyInput: z.ZodType<Policy> = z.strictObject({
  api_enabled: z.boolean().default(CLOSED_POLICY.api_enabled),
  allowed_roles: setOf(z.enum(ROLES)).default([...CLOSED_POLICY.allowed_roles]),
  scopes: setOf(z.enum(['read', 'write'])).default([]),
  endpoints: endpoints.default({}),
  schemas: schemas.default({}),
  metrics: readable.default({}),
  dimensions: readable.default({}),
  min_tier: z.enum(TIERS).optional(),
  retention: z.record(z.string(), z.strictObject({ days: z.int().min(1).max(36_500) })).optional(),
  ai: onOff.optional(),
  rate_limit: z
    .strictObject({
      requests: z.int().min(1).default(CLOSED_POLICY.rate_limit.requests),
      window_seconds: z.int().min(1).max(86_400).default(CLOSED_POLICY.rate_limit.window_seconds),
    })
    .default(CLOSED_POLICY.rate_limit),
  profiles: z.record(profileName, profile).default({}),
});

import * as z from 'zod';
import { CLOSED_POLICY, type Policy, TIERS } from './policy.ts';
import { ROLES } from './roles.ts';

const profileName = z
  .string()
  .regex(/^[\p{L}\p{N}][\p{L}\p{N}_. -]{0,63}$/u, 'A profile name is 1 to 64 letters, digits, spaces, or _ . -')
  .refine((name) => !ROLES.some((role) => role === name), 'A profile may not have the name of a role');

const uniqueList = <T>(item: z.ZodType<T>) => z.array(item).overwrite((items) => [...new Set(items)]);
const toggle = z.strictObject({ enabled: z.boolean().default(false) });
const toggles = z.record(z.string(), toggle);
const endpoints = z.record(z.string(), toggle.extend({ require_signature: z.boolean().optional() }));

const schemas = z.record(
  z.string(),
  z.strictObject({
    fields: uniqueList(z.string()).default([]),
    writable: uniqueList(z.string()).optional(),
    associations: toggles.default({}),
  }),
);

const readPermissions = z.record(z.string(), z.enum(['read', 'denied']));
const rowValues = uniqueList(z.union([z.string(), z.number(), z.boolean(), z.null()]));

const profile = z.strictObject({
  endpoints: endpoints.optional(),
  schemas: schemas.optional(),
  metrics: readPermissions.optional(),
  dimensions: readPermissions.optional(),
  row_access: z.record(z.string(), rowValues).optional(),
  record_access: z.record(z.string(), z.record(z.string(), rowValues)).optional(),
});

/** Validates the shape of a policy. `pruneUnknownNames` checks whether the names in it exist. */
export const policyInput: z.ZodType<Policy> = z.strictObject({
  api_enabled: z.boolean().default(CLOSED_POLICY.api_enabled),
  allowed_roles: uniqueList(z.enum(ROLES)).default([...CLOSED_POLICY.allowed_roles]),
  scopes: uniqueList(z.enum(['read', 'write'])).default([]),
  endpoints: endpoints.default({}),
  schemas: schemas.default({}),
  metrics: readPermissions.default({}),
  dimensions: readPermissions.default({}),
  min_tier: z.enum(TIERS).optional(),
  retention: z.record(z.string(), z.strictObject({ days: z.int().min(1).max(36_500) })).optional(),
  ai: toggle.optional(),
  rate_limit: z
    .strictObject({
      requests: z.int().min(1).default(CLOSED_POLICY.rate_limit.requests),
      window_seconds: z.int().min(1).max(86_400).default(CLOSED_POLICY.rate_limit.window_seconds),
    })
    .default(CLOSED_POLICY.rate_limit),
  profiles: z.record(profileName, profile).default({}),
});

import type { Role } from './roles.ts';

export interface Toggle {
  readonly enabled: boolean;
}

export interface EndpointEntry extends Toggle {
  readonly require_signature?: boolean | undefined;
}

export interface SchemaEntry {
  readonly fields: readonly string[];
  /** Fields and associations. Left out, it is what may be read. */
  readonly writable?: readonly string[] | undefined;
  readonly associations: Readonly<Record<string, Toggle>>;
}

/** How far a metric can be trusted, from least to most. */
export const TIERS = ['bronze', 'silver', 'gold'] as const;
export type Tier = (typeof TIERS)[number];

/** `denied` is the same as no entry. */
export type ReadPermissions = Readonly<Record<string, 'read' | 'denied'>>;

/** The values that a row must have in one dimension. A null admits rows that have none. */
export type RowValues = readonly (string | number | boolean | null)[];

/** The allow-lists. A policy has them all; a profile narrows by those it has. */
export interface AllowLists {
  readonly endpoints: Readonly<Record<string, EndpointEntry>>;
  readonly schemas: Readonly<Record<string, SchemaEntry>>;
  readonly metrics: ReadPermissions;
  /** Segments too. */
  readonly dimensions: ReadPermissions;
}

export interface Profile extends Partial<AllowLists> {
  readonly row_access?: Readonly<Record<string, RowValues>> | undefined;
}

export interface RateLimit {
  readonly requests: number;
  readonly window_seconds: number;
}

export interface Policy extends AllowLists {
  readonly api_enabled: boolean;
  readonly allowed_roles: readonly Role[];
  readonly scopes: readonly ('read' | 'write')[];
  readonly rate_limit: RateLimit;
  readonly min_tier?: Tier | undefined;
  /** By resource: how long after its creation a record is deleted. */
  readonly retention?: Readonly<Record<string, { readonly days: number }>> | undefined;
  /** Whether questions in words may go to the platform's language model. */
  readonly ai?: Toggle | undefined;
  readonly profiles: Readonly<Record<string, Profile>>;
}

export const EMPTY_ALLOW_LISTS: AllowLists = { endpoints: {}, schemas: {}, metrics: {}, dimensions: {} };

/** A new tenant's policy, and the default for whatever a saved one leaves out. */
export const CLOSED_POLICY: Policy = {
  api_enabled: false,
  allowed_roles: ['owner', 'admin'],
  scopes: [],
  ...EMPTY_ALLOW_LISTS,
  rate_limit: { requests: 1000, window_seconds: 60 },
  profiles: {},
};

import type { Role } from './roles.ts';

export interface Toggle {
  readonly enabled: boolean;
}

export interface EndpointEntry extends Toggle {
  readonly require_signature?: boolean | undefined;
}

export interface SchemaEntry {
  readonly fields: readonly string[];
  /** The fields and associations that may be written. By default, those that may be read, except consent choices. */
  readonly writable?: readonly string[] | undefined;
  readonly associations: Readonly<Record<string, Toggle>>;
}

/** How far a metric can be trusted, from least to most. */
export const TIERS = ['bronze', 'silver', 'gold'] as const;
export type Tier = (typeof TIERS)[number];

/** Says which names may be read. `denied` has the same effect as no entry. */
export type ReadPermissions = Readonly<Record<string, 'read' | 'denied'>>;

/** The values that a row may have in one dimension or field. A null in the list allows rows that have no value. */
export type RowValues = readonly (string | number | boolean | null)[];

/** A policy has all of these allow-lists. A profile may have some of them, and narrows the policy by those. */
export interface AllowLists {
  readonly endpoints: Readonly<Record<string, EndpointEntry>>;
  readonly schemas: Readonly<Record<string, SchemaEntry>>;
  readonly metrics: ReadPermissions;
  /** Segments are listed here too. */
  readonly dimensions: ReadPermissions;
}

/** A named restriction of the policy, which can be assigned to a member, an API key or a webhook destination. */
export interface Profile extends Partial<AllowLists> {
  readonly row_access?: Readonly<Record<string, RowValues>> | undefined;
  /** For each schema, the values that a record must have in some of its fields. Other records do not exist. */
  readonly record_access?: Readonly<Record<string, Readonly<Record<string, RowValues>>>> | undefined;
}

export interface RateLimit {
  readonly requests: number;
  readonly window_seconds: number;
}

/** What a tenant's admin has allowed through the API. */
export interface Policy extends AllowLists {
  readonly api_enabled: boolean;
  readonly allowed_roles: readonly Role[];
  readonly scopes: readonly ('read' | 'write')[];
  readonly rate_limit: RateLimit;
  readonly min_tier?: Tier | undefined;
  /** For each resource, how many days after its creation a record is deleted. */
  readonly retention?: Readonly<Record<string, { readonly days: number }>> | undefined;
  /** Whether natural-language questions may be sent to the platform's language model. */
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

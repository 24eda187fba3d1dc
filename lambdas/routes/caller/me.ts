import catalog from 'sluicegate:catalog';
import * as z from 'zod';
import {
  listMemberships,
  type MembershipView,
  READ_MEMBERSHIPS,
  toMembershipView,
  toPersonIdentity,
} from '../../access/sign-in/memberships.ts';
import { mapValues } from '../../base/json.ts';
import { type Binding, callerAccess } from '../../pipeline/binding.ts';
import type { SchemaSpec } from '../../pipeline/catalog.ts';
import { defineEndpoint, type Endpoint } from '../../pipeline/endpoint.ts';
import { itemOutput } from '../../pipeline/plain-outputs.ts';
import { filterCatalog } from '../../pipeline/visible-catalog.ts';

const text = z.string().nullable();
const names = z.array(z.string()).readonly();

const me = z.object({
  organization: z.object({ id: z.string(), name: z.string(), timezone: z.string(), currency: z.string() }),
  member: z.object({ id: z.string(), kind: z.string(), email: text, name: text, role: z.string(), profile: text }),
  credential: z.object({
    kind: z.string(),
    id: z.string(),
    profile: text,
    expires_at: text,
    allowed_ips: names.nullable(),
    public_key: text.optional(),
  }),
  organizations: z
    .array(z.object({ id: z.string(), name: z.string(), role: z.string() }))
    .optional()
    .describe('For a person who has signed in'),
  scopes: names,
  endpoints: names,
  readable: z.record(z.string(), names),
  writable: z.record(z.string(), names),
});

const ownOrganizations: Binding<MembershipView[] | undefined> = {
  grants: READ_MEMBERSHIPS,
  bind: async ({ cloud, person }) =>
    person && (await listMemberships(cloud, toPersonIdentity(person))).map(toMembershipView),
};

const listPartNames = (schema: SchemaSpec): string[] => Object.keys({ ...schema.fields, ...schema.associations });

export const getMe: Endpoint = defineEndpoint({
  route: 'GET /v1/me',
  summary: 'Show who is calling, and what they may call, read and write',
  scope: null,
  output: itemOutput(me),
  uses: { access: callerAccess, organizations: ownOrganizations },
  handler({ caller, access, organizations }) {
    const { endpoints, readable, writable } = filterCatalog(catalog, caller, access);
    return {
      ...caller,
      organizations,
      endpoints: endpoints.map(({ route }) => route),
      readable: mapValues(readable, listPartNames),
      writable: mapValues(writable, listPartNames),
    };
  },
});

import * as z from 'zod';
import { READ_SECRETS } from '../../access/sign-in/items.ts';
import {
  ACTIVATE_MEMBERSHIP,
  activateMembership,
  listMemberships,
  READ_MEMBERSHIPS,
  toMembershipView,
  toPersonIdentity,
} from '../../access/sign-in/memberships.ts';
import { buildSessionCookie } from '../../access/sign-in/sessions.ts';
import { notFound } from '../../base/errors.ts';
import type { Endpoint } from '../../pipeline/endpoint.ts';
import { definePublicEndpoint } from '../../pipeline/public-endpoint.ts';

export const listOrganizations: Endpoint = definePublicEndpoint({
  route: 'GET /v1/auth/organizations',
  summary: 'List the organisations that a person can switch to',
  admits: 'people',
  grants: READ_MEMBERSHIPS,
  async handler({ cloud, requireSignedIn }) {
    const memberships = await listMemberships(cloud, toPersonIdentity(requireSignedIn()));
    return { status: 200, body: { data: memberships.map(toMembershipView), pagination: { next_cursor: null } } };
  },
});

export const switchOrganization: Endpoint = definePublicEndpoint({
  route: 'POST /v1/auth/switch-org',
  summary: "Make another of a person's organisations the active one",
  admits: 'people',
  body: z.strictObject({ organization_id: z.string() }),
  grants: [...READ_SECRETS, ...ACTIVATE_MEMBERSHIP],
  async handler({ cloud, requireSignedIn, body }) {
    const person = requireSignedIn();
    const membership = await activateMembership(cloud, toPersonIdentity(person), (memberships) => {
      const chosen = memberships.find(({ organization_id }) => organization_id === body.organization_id);
      if (!chosen) throw notFound('organisation');
      return chosen;
    });
    const cookies = person.session ? [await buildSessionCookie(cloud, person.session, membership)] : [];
    // The request is logged for the organisation that was entered, so the one that was left does not learn of it.
    const policy_version = membership.tenant.policy?.version ?? 0;
    const authority = {
      organization_id: membership.organization_id,
      key_id: null,
      actor_id: membership.member_id,
      policy_version,
    };
    return { status: 200, body: { data: toMembershipView(membership) }, cookies, authority };
  },
});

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
  async handler({ cloud, requireSignedIn: signedIn }) {
    const seats = await listMemberships(cloud, toPersonIdentity(signedIn()));
    return { status: 200, body: { data: seats.map(toMembershipView), pagination: { next_cursor: null } } };
  },
});

export const switchOrganization: Endpoint = definePublicEndpoint({
  route: 'POST /v1/auth/switch-org',
  summary: "Make another of a person's organisations the active one",
  admits: 'people',
  body: z.strictObject({ organization_id: z.string() }),
  grants: [...READ_SECRETS, ...ACTIVATE_MEMBERSHIP],
  async handler({ cloud, requireSignedIn: signedIn, body }) {
    const person = signedIn();
    const seat = await activateMembership(cloud, toPersonIdentity(person), (seats) => {
      const chosen = seats.find((each) => each.organization_id === body.organization_id);
      if (!chosen) throw notFound('organisation');
      return chosen;
    });
    const cookies = person.session ? [await buildSessionCookie(cloud, person.session, seat)] : [];
    // The row goes to the organisation that was entered. The one that was left has no claim to know of the other.
    const policy_version = seat.tenant.policy?.version ?? 0;
    const authority = { organization_id: seat.organization_id, key_id: null, actor_id: seat.member_id, policy_version };
    return { status: 200, body: { data: toMembershipView(seat) }, cookies, authority };
  },
});

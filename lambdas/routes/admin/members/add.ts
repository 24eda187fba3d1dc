import * as z from 'zod';
import { displayName, emailAddress } from '../../../access/names.ts';
import { ROLES } from '../../../access/roles.ts';
import { defineEndpoint, type Endpoint } from '../../../pipeline/endpoint.ts';
import { itemOutput } from '../../../pipeline/plain-outputs.ts';
import { memberStore, profileChecker } from '../bindings.ts';
import { invitedMemberView, inviter, memberAttributes, toMemberView } from './member-view.ts';

const common = {
  role: z.enum(ROLES),
  profile: z.string().nullable().default(null),
  attributes: memberAttributes.default({}),
};

const newMember = z.discriminatedUnion('kind', [
  z.strictObject({
    kind: z.literal('person').optional(),
    email: emailAddress,
    name: displayName.optional(),
    ...common,
  }),
  z.strictObject({ kind: z.literal('service'), name: displayName, ...common }),
]);

export const addMember: Endpoint = defineEndpoint({
  route: 'POST /v1/admin/members',
  summary: 'Invite a person, or add a service account',
  body: newMember,
  output: itemOutput(invitedMemberView),
  status: 201,
  uses: { members: memberStore, checkProfile: profileChecker, invite: inviter },
  async handler({ members, checkProfile, invite, caller, body }) {
    await checkProfile(body.profile);
    const member = { email: null, ...body, kind: body.kind ?? 'person', name: body.name ?? null };
    const added = await members.add(member, caller.member.role);
    return { ...toMemberView(added), invitation: added.email === null ? null : await invite(added.email) };
  },
});

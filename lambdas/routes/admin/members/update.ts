import * as z from 'zod';
import { displayName } from '../../../access/names.ts';
import { ROLES } from '../../../access/roles.ts';
import { defineEndpoint, type Endpoint } from '../../../pipeline/endpoint.ts';
import { itemOutput } from '../../../pipeline/plain-outputs.ts';
import { memberStore, profileChecker } from '../bindings.ts';
import { memberAttributes, memberView, toMemberView } from './member-view.ts';

export const updateMember: Endpoint = defineEndpoint({
  route: 'PATCH /v1/admin/members/{id}',
  summary: "Change a member's name, role, profile or attributes",
  body: z
    .strictObject({
      name: displayName,
      role: z.enum(ROLES),
      profile: z.string().nullable(),
      attributes: memberAttributes,
    })
    .partial(),
  output: itemOutput(memberView),
  uses: { members: memberStore, checkProfile: profileChecker },
  async handler({ members, checkProfile, caller, params, body }) {
    await checkProfile(body.profile);
    return toMemberView(await members.update(params.id, body, caller.member.role));
  },
});

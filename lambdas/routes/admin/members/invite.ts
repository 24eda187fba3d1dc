import { ApiError, invalidRequest } from '../../../base/errors.ts';
import { defineEndpoint, type Endpoint } from '../../../pipeline/endpoint.ts';
import { itemOutput } from '../../../pipeline/plain-outputs.ts';
import { memberStore } from '../bindings.ts';
import { invitedMemberView, inviter, toMemberView } from './member-view.ts';

export const inviteMember: Endpoint = defineEndpoint({
  route: 'POST /v1/admin/members/{id}/invite',
  summary: 'Invite a person again, with a new temporary password',
  output: itemOutput(invitedMemberView),
  uses: { members: memberStore, invite: inviter },
  async handler({ members, invite, params }) {
    const member = await members.get(params.id);
    if (member.email === null) throw invalidRequest('A service account does not sign in, so it is not invited.');
    if (member.person_id) throw new ApiError('CONFLICT', 'This member has already signed in.');
    return { ...toMemberView(member), invitation: await invite(member.email) };
  },
});

import { mapPage } from '../../../base/page.ts';
import { defineEndpoint, type Endpoint } from '../../../pipeline/endpoint.ts';
import { pageOutput } from '../../../pipeline/plain-outputs.ts';
import { memberStore } from '../bindings.ts';
import { memberView, toMemberView } from './member-view.ts';

export const listMembers: Endpoint = defineEndpoint({
  route: 'GET /v1/admin/members',
  summary: 'List people and service accounts, newest first',
  output: pageOutput(memberView),
  uses: { members: memberStore },
  handler: async ({ members, page }) => mapPage(await members.list(page), toMemberView),
});

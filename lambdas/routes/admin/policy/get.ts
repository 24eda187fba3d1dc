import { policyEtag } from '../../../access/policy-store.ts';
import { defineEndpoint, type Endpoint } from '../../../pipeline/endpoint.ts';
import { documentOutput } from '../../../pipeline/plain-outputs.ts';
import { policyStore, policyView, toPolicyView } from './policy-view.ts';

export const getPolicy: Endpoint = defineEndpoint({
  route: 'GET /v1/admin/policy',
  summary: 'Get the policy in force',
  output: documentOutput(policyView),
  uses: { policies: policyStore },
  handler: async ({ policies }) => toPolicyView(await policies.current()),
  etag: ({ version }) => policyEtag(version),
});

import { policyInput } from '../../../access/policy-input.ts';
import { policyEtag } from '../../../access/policy-store.ts';
import { jsonBody } from '../../../pipeline/bodies.ts';
import { defineEndpoint, type Endpoint } from '../../../pipeline/endpoint.ts';
import { documentOutput } from '../../../pipeline/plain-outputs.ts';
import { checkDraft, MAX_POLICY_BYTES } from './draft.ts';
import { policyStore, policyView, toPolicyView } from './policy-view.ts';

export const putPolicy: Endpoint = defineEndpoint({
  route: 'PUT /v1/admin/policy',
  summary: 'Replace the policy. What is left out takes its default, which is shut.',
  body: jsonBody(policyInput, { maxBytes: MAX_POLICY_BYTES }),
  output: documentOutput(policyView),
  uses: { policies: policyStore },
  async handler({ policies, body, ifMatch }) {
    await checkDraft(body, async () => (await policies.current()).policy);
    return toPolicyView(await policies.save(body, ifMatch));
  },
  etag: ({ version }) => policyEtag(version),
});

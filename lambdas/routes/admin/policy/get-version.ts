import { notFound } from '../../../base/errors.ts';
import { defineEndpoint, type Endpoint } from '../../../pipeline/endpoint.ts';
import { documentOutput } from '../../../pipeline/plain-outputs.ts';
import { policyStore, policyView, toPolicyView } from './policy-view.ts';

export const getPolicyVersion: Endpoint = defineEndpoint({
  route: 'GET /v1/admin/policy/versions/{version}',
  summary: 'Get an earlier policy. To roll back, PUT its data.',
  output: documentOutput(policyView),
  uses: { policies: policyStore },
  async handler({ policies, params }) {
    if (!/^\d{1,10}$/.test(params.version)) throw notFound('version of the policy');
    return toPolicyView(await policies.version(Number(params.version)));
  },
});

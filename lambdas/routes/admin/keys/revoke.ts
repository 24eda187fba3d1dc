import { defineEndpoint, type Endpoint } from '../../../pipeline/endpoint.ts';
import { noContent } from '../../../pipeline/filtered-outputs.ts';
import { keyStore } from './key-view.ts';
import { getManageableKey } from './ownership.ts';

export const revokeKey: Endpoint = defineEndpoint({
  route: 'DELETE /v1/admin/keys/{id}',
  summary: 'Revoke a key. It stays in the list, so that the log can be read.',
  selfService: true,
  output: noContent,
  uses: { keys: keyStore },
  async handler({ keys, caller, params }) {
    const key = await getManageableKey(keys, caller, params.id);
    return keys.revoke(key.id);
  },
});

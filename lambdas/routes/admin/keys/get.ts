import { defineEndpoint, type Endpoint } from '../../../pipeline/endpoint.ts';
import { itemOutput } from '../../../pipeline/plain-outputs.ts';
import { keyOwners, keyStore, keyView, lastUsedTimes, toKeyView } from './key-view.ts';
import { getManageableKey } from './ownership.ts';

export const getKey: Endpoint = defineEndpoint({
  route: 'GET /v1/admin/keys/{id}',
  summary: 'Get one key, without its secret',
  selfService: true,
  output: itemOutput(keyView),
  uses: { keys: keyStore, owners: keyOwners, lastUsed: lastUsedTimes },
  async handler({ keys, owners, lastUsed, caller, params }) {
    const key = await getManageableKey(keys, caller, params.id);
    const [[lastUsedAt], hasOwner] = await Promise.all([lastUsed([key]), owners.has(key.owner_id)]);
    return toKeyView(key, lastUsedAt, hasOwner);
  },
});

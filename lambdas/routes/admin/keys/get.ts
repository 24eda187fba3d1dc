import { defineEndpoint, type Endpoint } from '../../../pipeline/endpoint.ts';
import { item } from '../../../pipeline/plain-outputs.ts';
import { keyOwners, keyStore, keyView, lastUsedTimes, viewOf } from './key-view.ts';
import { keyInReach } from './reach.ts';

export const getKey: Endpoint = defineEndpoint({
  route: 'GET /v1/admin/keys/{id}',
  summary: 'Get one key, without its secret',
  selfService: true,
  output: item(keyView),
  uses: { keys: keyStore, owners: keyOwners, lastUsed: lastUsedTimes },
  async handler({ keys, owners, lastUsed, caller, params }) {
    const key = await keyInReach(keys, caller, params.id);
    const [[time], hasOwner] = await Promise.all([lastUsed([key]), owners.has(key.owner_id)]);
    return viewOf(key, time, hasOwner);
  },
});

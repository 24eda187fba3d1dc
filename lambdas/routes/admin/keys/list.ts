import * as z from 'zod';
import { defineEndpoint, type Endpoint } from '../../../pipeline/endpoint.ts';
import { pageOutput } from '../../../pipeline/plain-outputs.ts';
import { getDisplayStatus, keyOwners, keyStore, keyView, lastUsedTimes, toKeyView } from './key-view.ts';
import { canManageKey } from './ownership.ts';

export const listKeys: Endpoint = defineEndpoint({
  route: 'GET /v1/admin/keys',
  summary: 'List keys, newest first',
  selfService: true,
  query: z.object({ owner_id: z.string().optional(), status: z.enum(['active', 'expired', 'revoked']).optional() }),
  output: pageOutput(keyView),
  uses: { keys: keyStore, owners: keyOwners, lastUsed: lastUsedTimes },
  async handler({ keys, owners, lastUsed, caller, page, query: { owner_id, status } }) {
    const memberIds = await owners.listIds();
    const { items, next } = await keys.list(
      page,
      (key) =>
        canManageKey(caller, key) &&
        (owner_id === undefined || key.owner_id === owner_id) &&
        (!status || getDisplayStatus(key, memberIds.has(key.owner_id)) === status),
    );
    const times = await lastUsed(items);
    return { items: items.map((key, index) => toKeyView(key, times[index], memberIds.has(key.owner_id))), next };
  },
});

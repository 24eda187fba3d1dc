import * as z from 'zod';
import { authorizeKeyRequest } from '../../../access/minting.ts';
import { ApiError } from '../../../base/errors.ts';
import { jsonBody } from '../../../pipeline/bodies.ts';
import { defineEndpoint, type Endpoint } from '../../../pipeline/endpoint.ts';
import { itemOutput } from '../../../pipeline/plain-outputs.ts';
import { keyOwners, keyStore, mintedKeyView, toKeyView } from './key-view.ts';
import { getManageableKey } from './ownership.ts';

const MAX_GRACE_SECONDS = 30 * 86_400;

export const rotateKey: Endpoint = defineEndpoint({
  route: 'POST /v1/admin/keys/{id}/rotate',
  summary: 'Replace a key with a new one. The old one works on for the grace period.',
  selfService: true,
  body: jsonBody(z.strictObject({ grace_seconds: z.int().min(0).max(MAX_GRACE_SECONDS).default(0) }), {
    required: false,
  }),
  output: itemOutput(mintedKeyView),
  status: 201,
  uses: { keys: keyStore, owners: keyOwners },
  async handler({ keys, owners, caller, params, body }) {
    const oldKey = await getManageableKey(keys, caller, params.id);
    if (!(await owners.has(oldKey.owner_id))) {
      throw new ApiError('CONFLICT', 'This key is revoked, since its owner was removed, so it cannot be rotated.');
    }
    const request = authorizeKeyRequest(caller, await owners.get(oldKey.owner_id), oldKey);
    return toKeyView(await keys.rotate(oldKey, request, caller.member.id, body.grace_seconds));
  },
});

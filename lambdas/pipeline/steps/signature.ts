import { isGoverned } from '../../access/gates.ts';
import { badSignature } from '../../access/signing/components.ts';
import { createVerifyingKey, parsePublicKey } from '../../access/signing/public-key.ts';
import { verifySignature } from '../../access/signing/verify.ts';
import { Table } from '../../aws/dynamodb/table.ts';
import { type Grant, tableGrant } from '../../aws/grants.ts';
import { sha256 } from '../../base/ids.ts';
import type { Middleware } from '../request-context.ts';
import { needsSignature } from './allow-list.ts';

export const NONCE_GRANT: Grant = tableGrant('activity', ['PutItem'], 'NONCE#*');
/** For the difference between one function's clock and another's. */
const MARGIN_MS = 60_000;

/** It is here and not in the authorizer, which is not shown the body. */
export const signature: Middleware = {
  async before({ event: call }) {
    if (!isGoverned(call.endpoint) || !needsSignature(call.endpoint, call.access)) return;
    const { credential, organization } = call.requireAuthContext().caller;
    const publicKey = parsePublicKey(credential.public_key ?? '');
    if (!publicKey)
      throw badSignature('This endpoint takes only signed requests, from an API key that has a public_key.');
    const message = { ...call.request, path: call.event.requestContext.path, body: call.bytes };
    const { nonce, staleAt } = verifySignature(message, createVerifyingKey(publicKey), Date.now());

    // By signing key, not API key: one that was minted or rotated from this one would take the same signature.
    const spent = { pk: `NONCE#${organization.id}#${sha256(publicKey.toString('hex') + nonce)}`, sk: 'NONCE' };
    if (await new Table(call.cloud, 'activity').create(spent, {}, staleAt + MARGIN_MS)) return;
    throw badSignature('This nonce has been used. Sign each request anew, a retry too.');
  },
};

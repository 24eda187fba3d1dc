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
/** A used nonce is kept this much longer, because the clocks of two functions may differ. */
const CLOCK_SKEW_MS = 60_000;

/**
 * Verifies the request's signature, where the policy requires one.
 * The authorizer cannot, as it never sees the body.
 */
export const signature: Middleware = {
  async before({ event: context }) {
    if (!isGoverned(context.endpoint) || !needsSignature(context.endpoint, context.access)) return;
    const { credential, organization } = context.requireAuthContext().caller;
    const publicKey = parsePublicKey(credential.public_key ?? '');
    if (!publicKey) {
      throw badSignature('This endpoint takes only signed requests, from an API key that has a public_key.');
    }
    const message = { ...context.request, path: context.event.requestContext.path, body: context.bytes };
    const { nonce, staleAt } = verifySignature(message, createVerifyingKey(publicKey), Date.now());

    // Nonces are kept for each signing key. Two API keys can share a signing key, and would accept the same signature.
    const nonceKey = { pk: `NONCE#${organization.id}#${sha256(publicKey.toString('hex') + nonce)}`, sk: 'NONCE' };
    const isNewNonce = await new Table(context.cloud, 'activity').create(nonceKey, {}, staleAt + CLOCK_SKEW_MS);
    if (!isNewNonce) throw badSignature('This nonce has been used. Sign each request anew, a retry too.');
  },
};

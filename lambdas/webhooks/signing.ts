import { createHmac, randomBytes } from 'node:crypto';

const PREFIX = 'whsec_';

/**
 * Generates a secret of 64 hex digits, which are also valid base64 for 48 bytes. `maskSecrets` recognises this shape,
 * so the secret is masked wherever it turns up in a log.
 */
export function newSigningSecret(): string {
  return PREFIX + randomBytes(32).toString('hex');
}

/** Builds the three headers of Standard Webhooks, with one signature for each secret. */
export function signatureHeaders(secrets: readonly string[], id: string, body: string): Record<string, string> {
  const timestamp = String(Math.floor(Date.now() / 1000));
  const sign = (secret: string): string =>
    createHmac('sha256', Buffer.from(secret.slice(PREFIX.length), 'base64'))
      .update(`${id}.${timestamp}.${body}`)
      .digest('base64');
  return {
    'webhook-id': id,
    'webhook-timestamp': timestamp,
    'webhook-signature': secrets.map((secret) => `v1,${sign(secret)}`).join(' '),
  };
}

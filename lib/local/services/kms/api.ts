import { createPublicKey, type KeyObject, sign } from 'node:crypto';
import type { RequestListener } from 'node:http';
import path from 'node:path';
import * as z from 'zod';
import { createJsonService, defineOperation, ServiceError } from '../json-protocol.ts';
import { openSigningKey } from './signing-key.ts';

const ALGORITHM = 'ECDSA_SHA_256';
const MAX_MESSAGE_BYTES = 4096;

const publicKeyInput = z.strictObject({ KeyId: z.string() });
const signInput = z.strictObject({
  KeyId: z.string(),
  Message: z
    .base64()
    .transform((text) => Buffer.from(text, 'base64'))
    .refine(
      ({ length }) => length >= 1 && length <= MAX_MESSAGE_BYTES,
      `A message has 1 to ${MAX_MESSAGE_BYTES} bytes.`,
    ),
  MessageType: z.literal('RAW', 'The stand-in signs only a RAW message.').optional(),
  SigningAlgorithm: z.string(),
});

/** Stands in for KMS, with one P-256 signing key that is created in `stateDir` when it is first used. */
export function createKmsService(keyId: string, stateDir: string): RequestListener {
  let opening: Promise<KeyObject> | undefined;
  const loadKey = (id: string): Promise<KeyObject> => {
    if (id !== keyId) throw new ServiceError('NotFoundException', `Key '${id}' does not exist`);
    opening ??= openSigningKey(path.join(stateDir, 'digest-key.pem')).catch((error: unknown) => {
      opening = undefined;
      throw error;
    });
    return opening;
  };
  return createJsonService('TrentService', {
    GetPublicKey: defineOperation('ValidationException', publicKeyInput, async ({ KeyId }) => ({
      KeyId,
      PublicKey: createPublicKey(await loadKey(KeyId))
        .export({ type: 'spki', format: 'der' })
        .toString('base64'),
      KeySpec: 'ECC_NIST_P256',
      KeyUsage: 'SIGN_VERIFY',
      SigningAlgorithms: [ALGORITHM],
    })),
    Sign: defineOperation('ValidationException', signInput, async ({ KeyId, Message, SigningAlgorithm }) => {
      const key = await loadKey(KeyId);
      if (SigningAlgorithm !== ALGORITHM) {
        throw new ServiceError('InvalidKeyUsageException', `${SigningAlgorithm} does not fit an ECC_NIST_P256 key.`);
      }
      return { KeyId, SigningAlgorithm, Signature: sign('sha256', Message, key).toString('base64') };
    }),
  });
}

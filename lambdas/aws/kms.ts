import { createPublicKey, type KeyObject } from 'node:crypto';
import { GetPublicKeyCommand, KMSClient, SignCommand } from '@aws-sdk/client-kms';
import { clientConfig } from './client-config.ts';
import { type Cloud, perCloud } from './settings.ts';

const kmsClient = perCloud((cloud) => new KMSClient(clientConfig(cloud, { attempts: 3, timeoutMs: 5000 })));

/** Signs with ECDSA and SHA-256, and returns the signature in DER. KMS accepts a message of at most 4 kB. */
export async function signWithDigestKey(cloud: Cloud, message: Uint8Array): Promise<Buffer> {
  const { Signature } = await kmsClient(cloud).send(
    new SignCommand({
      KeyId: cloud.setting('digestKey'),
      Message: message,
      MessageType: 'RAW',
      SigningAlgorithm: 'ECDSA_SHA_256',
    }),
  );
  if (!Signature) throw new Error('KMS gave no signature');
  return Buffer.from(Signature);
}

export async function fetchPublicDigestKey(cloud: Cloud): Promise<KeyObject> {
  const { PublicKey } = await kmsClient(cloud).send(new GetPublicKeyCommand({ KeyId: cloud.setting('digestKey') }));
  if (!PublicKey) throw new Error('KMS gave no public key');
  return createPublicKey({ key: Buffer.from(PublicKey), format: 'der', type: 'spki' });
}

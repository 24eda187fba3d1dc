import fs from 'node:fs';
import path from 'node:path';
import { CreateKeyCommand, KMSClient, SignCommand, type SignCommandInput } from '@aws-sdk/client-kms';
import { PutObjectCommand } from '@aws-sdk/client-s3';
import { expect, it } from 'vitest';
import { fetchPublicDigestKey } from '../../../../lambdas/aws/kms.ts';
import { s3Client } from '../../../../lambdas/aws/s3/client.ts';
import { LogBucket } from '../../../../lambdas/aws/s3/log-bucket.ts';
import { openSigningKey } from '../../../../lib/local/services/kms/signing-key.ts';
import { useServices } from '../../../lib/local/services/account.ts';
import { createTempFolder } from '../../../support/scratch.ts';

const local = useServices();
const kms = () => new KMSClient(local.services.connection);

it('KMS keeps its key in the state folder, for this user alone', async () => {
  const { x } = (await fetchPublicDigestKey(local.account.cloud)).export({ format: 'jwk' });
  const file = path.join(local.stateDir, 'digest-key.pem');
  expect(fs.statSync(file).mode & 0o077).toBe(0);
  expect((await openSigningKey(file)).export({ format: 'jwk' })).toMatchObject({ crv: 'P-256', x });
});

it('KMS does not replace a damaged key', async () => {
  const file = path.join(createTempFolder(), 'key.pem');
  fs.writeFileSync(file, 'torn');
  await expect(openSigningKey(file)).rejects.toThrow('is damaged');
});

it.each<[Partial<SignCommandInput>, string]>([
  [{ KeyId: 'alias/other' }, 'NotFoundException'],
  [{ SigningAlgorithm: 'RSASSA_PSS_SHA_256' }, 'InvalidKeyUsageException'],
  [{ Message: Buffer.alloc(4097) }, 'ValidationException'],
  [{ MessageType: 'DIGEST' }, 'ValidationException'],
  [{ DryRun: true }, 'ValidationException'],
])('KMS refuses a signature that is asked for wrongly: %#', async (change, name) => {
  const input = { KeyId: local.services.settings.digestKey, Message: Buffer.from('a') };
  const command = new SignCommand({ ...input, SigningAlgorithm: 'ECDSA_SHA_256', ...change });
  await expect(kms().send(command)).rejects.toMatchObject({ name });
});

it('KMS refuses an operation that it does not have', async () => {
  await expect(kms().send(new CreateKeyCommand())).rejects.toThrow('does not have TrentService.CreateKey');
});

it('S3 lets just one of several conditional writes through', async () => {
  const bucket = new LogBucket(local.account.cloud, 'digestBucket');
  const bodies = [...'abcdef'].map((letter) => Buffer.alloc(200_000, letter));
  const written = await Promise.all(bodies.map((body) => bucket.create('once', body)));
  expect(written.filter(Boolean)).toHaveLength(1);
  expect(await bucket.read('once', 3)).toEqual(bodies[written.indexOf(true)].subarray(0, 3));
});

it('S3 checks a Content-MD5', async () => {
  const input = { Bucket: 'sluicegate-digests', Key: 'a', Body: 'a', ContentMD5: Buffer.alloc(16).toString('base64') };
  const put = s3Client(local.account.cloud).send(new PutObjectCommand(input));
  await expect(put).rejects.toMatchObject({ name: 'BadDigest' });
});

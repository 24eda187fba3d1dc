import {
  GetSecretValueCommand,
  ResourceNotFoundException,
  SecretsManagerClient,
} from '@aws-sdk/client-secrets-manager';
import { clientConfig } from './client-config.ts';
import type { SecretName } from './grants.ts';
import { type Cloud, perCloud } from './settings.ts';

export interface SecretVersion {
  readonly id: string;
  readonly value: string;
}

const secretsClient = perCloud(
  (cloud) => new SecretsManagerClient(clientConfig(cloud, { attempts: 3, timeoutMs: 2000 })),
);

async function read(cloud: Cloud, secret: SecretName, VersionStage: string): Promise<SecretVersion> {
  const command = new GetSecretValueCommand({ SecretId: cloud.setting(`${secret}Secret`), VersionStage });
  const { VersionId, SecretString } = await secretsClient(cloud).send(command);
  if (!VersionId || !SecretString) throw new Error(`The ${secret} secret holds no text`);
  return { id: VersionId, value: SecretString };
}

export function readCurrentSecret(cloud: Cloud, secret: SecretName): Promise<SecretVersion> {
  return read(cloud, secret, 'AWSCURRENT');
}

/** Returns the version before the current one, or undefined if the secret has never been rotated. */
export function readPreviousSecret(cloud: Cloud, secret: SecretName): Promise<SecretVersion | undefined> {
  return read(cloud, secret, 'AWSPREVIOUS').catch((error) => {
    if (error instanceof ResourceNotFoundException) return undefined;
    throw error;
  });
}

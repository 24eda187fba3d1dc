import { randomBytes, randomUUID } from 'node:crypto';
import type { RequestListener } from 'node:http';
import * as z from 'zod';
import { getOwn } from '../../../lambdas/base/json.ts';
import { readStateFile, writeStateFile } from '../state-folder.ts';
import { createJsonService, defineOperation, ServiceError } from './json-protocol.ts';

const FILE = 'secrets.json';
const STAGES = ['AWSCURRENT', 'AWSPREVIOUS'];

const version = z.object({ VersionId: z.string(), SecretString: z.string() });
const stored = z.object({ format: z.literal(1), secrets: z.record(z.string(), z.array(version)) });

interface Version {
  readonly VersionId: string;
  readonly SecretString: string;
}

/** Each secret's current and previous version. One that has no value yet is given a random one. */
export class SecretStore {
  readonly #versions: Record<string, Version[]>;

  constructor(
    private readonly stateDir: string,
    names: readonly string[],
  ) {
    const found = readStateFile(stateDir, FILE, stored)?.secrets;
    const generated = (): Version[] => [{ VersionId: randomUUID(), SecretString: randomBytes(32).toString('hex') }];
    this.#versions = Object.fromEntries(names.map((name) => [name, getOwn(found, name) ?? generated()]));
    if (names.some((name) => !getOwn(found, name))) this.#save();
  }

  get(name: string, stage: string): Version {
    const found = getOwn(this.#versions, name)?.[STAGES.indexOf(stage)];
    if (!found) throw new ServiceError('ResourceNotFoundException', `There is no ${stage} version of ${name}.`);
    return found;
  }

  put(name: string, SecretString: string, VersionId: string = randomUUID()): void {
    this.#versions[name] = [{ VersionId, SecretString }, this.get(name, 'AWSCURRENT')];
    this.#save();
  }

  #save(): void {
    writeStateFile(this.stateDir, FILE, { format: 1, secrets: this.#versions });
  }
}

const SecretId = z.string().min(1).max(2048);
const getting = z.strictObject({ SecretId, VersionStage: z.string().default('AWSCURRENT') });
const putting = z.strictObject({
  SecretId,
  SecretString: z.string().min(1).max(65_536),
  ClientRequestToken: z.string().min(32).max(64),
});

export function createSecretsManagerService(secrets: SecretStore): RequestListener {
  return createJsonService('secretsmanager', {
    GetSecretValue: defineOperation('InvalidParameterException', getting, (input) => ({
      Name: input.SecretId,
      ...secrets.get(input.SecretId, input.VersionStage),
    })),
    PutSecretValue: defineOperation('InvalidParameterException', putting, (input) => {
      secrets.put(input.SecretId, input.SecretString, input.ClientRequestToken);
      return { Name: input.SecretId, VersionId: input.ClientRequestToken };
    }),
  });
}

import { createPublicKey, type KeyObject } from 'node:crypto';
import fs from 'node:fs';
import { type Command, InvalidArgumentError } from 'commander';
import type { ChainCheckpoint } from '../../lambdas/audit/chain/walk.ts';
import { addDeploymentFlags, connectToDeployment, type DeploymentFlags } from './deployment.ts';
import { resolveUserPath } from './shell.ts';

interface VerifyOptions extends DeploymentFlags {
  readonly json?: boolean;
  readonly publicKey?: KeyObject;
  readonly checkpoint?: ChainCheckpoint;
  readonly retentionDays?: number;
  readonly maxAgeHours?: number;
}

/**
 * How old the latest digest of a stack on AWS may be. The sealing job runs hourly, so this allows one failed run. A
 * laptop has no such limit, because it sleeps.
 */
export const STACK_MAX_AGE_HOURS = 3;

function parseWholeNumber(text: string): number {
  if (!/^[1-9]\d{0,8}$/.test(text)) throw new InvalidArgumentError('It must be a whole number, 1 or more.');
  return Number(text);
}

function parseCheckpoint(text: string): ChainCheckpoint {
  const [, sequence, sha256] = /^([1-9]\d{0,9}):([\da-f]{64})$/.exec(text) ?? [];
  if (!sha256) throw new InvalidArgumentError('It must be NUMBER:SHA256, as an earlier `audit verify` printed it.');
  return { sequence: Number(sequence), sha256 };
}

function readPublicKey(file: string): KeyObject {
  const pem = fs.readFileSync(resolveUserPath(file));
  try {
    const key = createPublicKey(pem);
    if (key.asymmetricKeyDetails?.namedCurve === 'prime256v1') return key;
  } catch {
    // OpenSSL's message names its decoder and not what is wrong with the file, so the message below replaces it.
  }
  throw new InvalidArgumentError('It must hold a P-256 public key in PEM, as `audit public-key` prints it.');
}

async function verify(options: VerifyOptions): Promise<void> {
  const { cloud } = await connectToDeployment(options);
  const { fetchPublicDigestKey } = await import('../../lambdas/aws/kms.ts');
  const { verifyLog } = await import('../../lambdas/audit/chain/verify.ts');
  const { formatVerification } = await import('./audit-verify-output.ts');
  const result = await verifyLog(cloud, {
    key: options.publicKey ?? (await fetchPublicDigestKey(cloud)),
    checkpoint: options.checkpoint,
    retentionDays: options.retentionDays,
    maxAgeHours: options.maxAgeHours ?? (options.stack === undefined ? undefined : STACK_MAX_AGE_HOURS),
  });
  process.stdout.write(`${options.json ? JSON.stringify(result, null, 2) : formatVerification(result)}\n`);
  if (!result.ok) process.exitCode = 1;
}

async function printPublicKey(options: DeploymentFlags): Promise<void> {
  const { cloud } = await connectToDeployment(options);
  const { fetchPublicDigestKey } = await import('../../lambdas/aws/kms.ts');
  const key = await fetchPublicDigestKey(cloud);
  process.stdout.write(key.export({ type: 'spki', format: 'pem' }));
}

export function addVerifyCommands(audit: Command): void {
  addDeploymentFlags(audit.command('verify'))
    .description("Check the log's files against their signed digests, and exit 1 if they differ")
    .option('--public-key <file>', 'trust this key, and do not ask KMS for it', readPublicKey)
    .option('--checkpoint <value>', 'a digest from an earlier run, which the chain must still hold', parseCheckpoint)
    .option('--retention-days <n>', 'how long files are meant to be kept, whatever the digests say', parseWholeNumber)
    .option(
      '--max-age-hours <n>',
      `fail if the chain ends earlier (${STACK_MAX_AGE_HOURS} with --stack)`,
      parseWholeNumber,
    )
    .option('--json', 'print one JSON object')
    .action(verify);
  addDeploymentFlags(audit.command('public-key'))
    .description('Print the key that verifies the digests, to keep for `verify --public-key`')
    .action(printPublicKey);
}

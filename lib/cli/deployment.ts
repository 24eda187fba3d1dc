import { type Command, Option } from 'commander';
import type { AwsConnection, Cloud } from '../../lambdas/aws/settings.ts';
import type { DeploymentInfo } from '../blueprint/outputs.ts';
import { clearAwsEnvironment } from '../local/environment.ts';
import { resolveUserPath } from './shell.ts';

export const DEFAULT_STATE_DIR = '.sluicegate';

/** The flags that choose a deployment: a running `dev` by its state folder, or a stack on AWS by its name. */
export interface DeploymentFlags {
  readonly state?: string;
  readonly stack?: string;
}

export interface DeploymentConnection {
  readonly cloud: Cloud;
  readonly info: DeploymentInfo;
}

export function addDeploymentFlags(command: Command): Command {
  return command
    .option('--state <dir>', 'the state folder of a running `dev`', DEFAULT_STATE_DIR)
    .addOption(new Option('--stack <name>', 'a stack on AWS, reached with your own credentials').conflicts('state'));
}

async function findDeployment(options: DeploymentFlags): Promise<{ connection: AwsConnection; info: DeploymentInfo }> {
  if (options.stack !== undefined) {
    const { readDeploymentInfo } = await import('./stack.ts');
    return { connection: {}, info: await readDeploymentInfo(options.stack) };
  }
  clearAwsEnvironment();
  const { findRunningDev } = await import('../local/running-dev.ts');
  const stateDir = resolveUserPath(options.state ?? DEFAULT_STATE_DIR);
  const running = await findRunningDev(stateDir);
  if (running) return running;
  throw new Error(`No \`sluicegate dev\` is running on ${stateDir}. Start one, or pass --state DIR or --stack NAME.`);
}

/** Finds the deployment that the flags name, and returns what the AWS clients need to reach its stores directly. */
export async function connectToDeployment(options: DeploymentFlags): Promise<DeploymentConnection> {
  const { connection, info } = await findDeployment(options);
  return { cloud: { connection, setting: (name) => info.settings[name] }, info };
}

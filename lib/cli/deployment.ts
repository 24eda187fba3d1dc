import { type Command, Option } from 'commander';
import type { Cloud, Connection } from '../../lambdas/aws/settings.ts';
import type { DeploymentInfo } from '../blueprint/outputs.ts';
import { forgetAwsAccount } from '../local/environment.ts';
import { typedPath } from './shell.ts';

export const DEFAULT_STATE = '.sluicegate';

export interface DeploymentOptions {
  readonly state?: string;
  readonly stack?: string;
}

export interface Deployment {
  readonly cloud: Cloud;
  readonly info: DeploymentInfo;
}

export function withDeploymentOptions(command: Command): Command {
  return command
    .option('--state <dir>', 'the state folder of a running `dev`', DEFAULT_STATE)
    .addOption(new Option('--stack <name>', 'a stack on AWS, reached with your own credentials').conflicts('state'));
}

async function locate(options: DeploymentOptions): Promise<{ connection: Connection; info: DeploymentInfo }> {
  if (options.stack !== undefined) {
    const { readStack } = await import('./stack.ts');
    return { connection: {}, info: await readStack(options.stack) };
  }
  forgetAwsAccount();
  const { findRunningDev } = await import('../local/running-dev.ts');
  const stateDir = typedPath(options.state ?? DEFAULT_STATE);
  const running = await findRunningDev(stateDir);
  if (running) return running;
  throw new Error(`No \`sluicegate dev\` is running on ${stateDir}. Start one, or pass --state DIR or --stack NAME.`);
}

export async function openDeployment(options: DeploymentOptions): Promise<Deployment> {
  const { connection, info } = await locate(options);
  return { cloud: { connection, setting: (name) => info.settings[name] }, info };
}

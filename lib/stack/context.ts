import path from 'node:path';
import type { App } from 'aws-cdk-lib';
import { EXAMPLE_PROJECT } from '../package-root.ts';
import type { DeploymentProps } from './deployment.ts';
import { OPTION_NAMES, parseDeploymentOptions } from './options.ts';

export interface AppOptions extends Omit<DeploymentProps, 'build'> {
  readonly project: string;
}

/** Reads and checks the options that were given with `cdk -c KEY=VALUE`, or under `context` in cdk.json. */
export function readContext({ node }: App): AppOptions {
  const readText = (key: string, defaultValue: string): string => {
    const value: unknown = node.tryGetContext(key) ?? defaultValue;
    if (typeof value !== 'string' || value === '') throw new Error(`Context value ${key}: must be text, and not empty`);
    return value;
  };
  const rawOptions = Object.fromEntries(OPTION_NAMES.map((key) => [key, node.tryGetContext(key)]));
  return {
    ...parseDeploymentOptions(rawOptions, 'Context value'),
    project: path.resolve(readText('project', EXAMPLE_PROJECT)),
    name: readText('name', 'Sluicegate'),
  };
}

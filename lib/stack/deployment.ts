import type { Environment } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import type { Build } from '../build/manifest.ts';
import { ApiStack } from './api/api-stack.ts';
import { applyCustomDomain, type EdgeOptions } from './api/edge.ts';
import type { SourceStorageOptions } from './api/sources.ts';
import type { EncryptionOptions } from './data/customer-key.ts';
import { DataStack } from './data/data-stack.ts';
import { checkIdentityOptions, type IdentityOptions } from './identity/options.ts';
import { checkSigners } from './log/digest-chain.ts';
import type { LogRetentionOptions } from './log/object-lock.ts';
import type { MonitoringOptions } from './monitoring/monitoring.ts';
import { deriveResourceNames } from './names.ts';
import { checkNameIsFree, checkRegions } from './placement.ts';

export interface DeploymentProps
  extends EdgeOptions,
    EncryptionOptions,
    IdentityOptions,
    LogRetentionOptions,
    MonitoringOptions,
    SourceStorageOptions {
  /** The API stack's name, which the operator's commands take as `--stack`. */
  readonly name: string;
  readonly build: Build;
  /** @default - the account and region of whoever deploys */
  readonly env?: Environment;
  /**
   * Athena cancels a metric query that reads more.
   * @default 100
   */
  readonly metricsScanCapGib?: number;
  /**
   * The id of the Bedrock model or inference profile that reads the questions of tenants who turn `ai` on.
   * @default - none, and the matcher reads every question
   */
  readonly bedrockModel?: string;
}

export interface DeploymentStacks {
  readonly data: DataStack;
  readonly api: ApiStack;
}

/** Adds the two stacks of one deployment. */
export function addDeployment(scope: Construct, given: DeploymentProps): DeploymentStacks {
  const props = applyCustomDomain(given);
  checkIdentityOptions(props);
  const names = deriveResourceNames(props.name);
  checkSigners(props.build.manifest);
  const data = new DataStack(scope, names.dataStack, { ...props, names, functions: props.build.manifest.functions });
  checkNameIsFree(data);
  checkRegions(data, props);
  const api = new ApiStack(scope, names.apiStack, { ...props, stores: data.stores });
  api.addStackDependency(data);
  return { data, api };
}

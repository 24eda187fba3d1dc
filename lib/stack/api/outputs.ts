import { CfnOutput, type Stack } from 'aws-cdk-lib';
import type { IManagedPolicy } from 'aws-cdk-lib/aws-iam';
import { DEPLOYMENT_OUTPUT, type DeploymentInfo } from '../../blueprint/outputs.ts';
import type { Manifest } from '../../build/manifest.ts';
import type { DataStackExports } from '../data/exports.ts';

export interface OutputsProps {
  readonly url: string;
  readonly manifest: Manifest;
  readonly stores: DataStackExports;
  readonly operatorPolicy: IManagedPolicy;
}

/** Adds the outputs to the stack itself, because CDK appends a hash to the name of an output inside a construct. */
export function addOutputs(stack: Stack, { url, manifest, stores, operatorPolicy }: OutputsProps): void {
  const addOutput = (name: string, value: string, description: string) =>
    new CfnOutput(stack, name, { value, description });
  const info: DeploymentInfo = {
    format: 1,
    url,
    settings: stores.settings,
    auditWorkgroup: stores.auditWorkgroup,
    features: manifest.features,
    capabilities: manifest.capabilities,
    declarations: manifest.declarations,
  };

  addOutput('Url', url, 'Where tenants call the API');
  addOutput(DEPLOYMENT_OUTPUT, stack.toJsonString(info), 'What `sluicegate --stack` reads');
  addOutput('AuditorPolicyArn', stores.auditorPolicyArn, 'Lets its holder query the access log');
  addOutput('OperatorPolicyArn', operatorPolicy.managedPolicyArn, 'Lets its holder run `sluicegate org` and `migrate`');
}

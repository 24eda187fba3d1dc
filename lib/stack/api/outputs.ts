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

/** Outputs are made on the stack itself, since CDK adds a hash to the name of one inside a construct. */
export function addOutputs(stack: Stack, { url, manifest, stores, operatorPolicy }: OutputsProps): void {
  const output = (name: string, value: string, description: string) =>
    new CfnOutput(stack, name, { value, description });
  const info: DeploymentInfo = {
    format: 1,
    url,
    settings: stores.settings,
    auditWorkgroup: stores.auditWorkgroup,
    features: manifest.features,
    capabilities: manifest.capabilities,
  };

  output('Url', url, 'Where tenants call the API');
  output(DEPLOYMENT_OUTPUT, stack.toJsonString(info), 'What `sluicegate --stack` reads');
  output('AuditorPolicyArn', stores.auditorPolicyArn, 'Lets its holder query the access log');
  output('OperatorPolicyArn', operatorPolicy.managedPolicyArn, 'Lets its holder run `sluicegate org`');
}

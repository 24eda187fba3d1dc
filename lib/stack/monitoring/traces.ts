import { Stack } from 'aws-cdk-lib';
import { Policy } from 'aws-cdk-lib/aws-iam';
import { CfnFunction, type IFunction } from 'aws-cdk-lib/aws-lambda';
import { Construct } from 'constructs';
import { allow } from '../allow.ts';
import { suppressNagRule } from '../checks.ts';

/**
 * Turns X-Ray on for every function, with one shared policy. CDK's own `tracing` would add a policy to each function.
 * The gateway is not traced, because its segment holds the whole URL, where it cannot mask a key or a sensitive filter.
 */
export class Traces extends Construct {
  constructor(scope: Construct, id: string, functions: readonly IFunction[]) {
    super(scope, id);
    const policy = new Policy(this, 'Policy', {
      policyName: `${Stack.of(this).stackName}-traces`,
      statements: [allow('xray', ['PutTraceSegments', 'PutTelemetryRecords'], '*')],
      roles: functions.map(({ role }) => role).filter((role) => role !== undefined),
    });
    suppressNagRule(policy, 'IAM5', "X-Ray's actions take no resource.");
    for (const { node } of functions) {
      const lambda = node.defaultChild;
      if (!(lambda instanceof CfnFunction)) throw new Error(`${node.path} is not a function of this deployment`);
      lambda.tracingConfig = { mode: 'Active' };
      // Lambda may check the role when tracing is turned on.
      lambda.node.addDependency(policy);
    }
  }
}

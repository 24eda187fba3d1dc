import { ManagedPolicy, PolicyStatement, Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import type { Construct } from 'constructs';

// A managed policy holds 6,144 characters, and a quoted function ARN takes up to 125. A role may have 10 such policies,
// which covers more functions than a stack can hold. Inline policies, at 10,240 characters in all, would be too small.
const FUNCTIONS_PER_POLICY = 45;

/** A role that lets the gateway call exactly these functions. Lambda permissions would cost one resource each. */
export class InvokeRole extends Role {
  constructor(scope: Construct, id: string, functions: readonly IFunction[]) {
    super(scope, id, { assumedBy: new ServicePrincipal('apigateway.amazonaws.com') });
    for (let start = 0; start < functions.length; start += FUNCTIONS_PER_POLICY) {
      const resources = functions.slice(start, start + FUNCTIONS_PER_POLICY).map((lambda) => lambda.functionArn);
      const statements = [new PolicyStatement({ actions: ['lambda:InvokeFunction'], resources })];
      this.addManagedPolicy(new ManagedPolicy(this, `Policy${start / FUNCTIONS_PER_POLICY}`, { statements }));
    }
  }
}

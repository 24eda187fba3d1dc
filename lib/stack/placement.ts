// These checks catch mistakes in a deployment's name or region, which CloudFormation would find late or not at all.
import { Stack, Token } from 'aws-cdk-lib';

/** Throws if the app has another stack of the same name, account and region, which the later deploy would overwrite. */
export function checkNameIsFree(stack: Stack): void {
  const isDuplicate = (construct: unknown): construct is Stack =>
    Stack.isStack(construct) &&
    construct !== stack &&
    construct.stackName === stack.stackName &&
    construct.environment === stack.environment;
  const duplicate = stack.node.root.node.findAll().find(isDuplicate);
  if (!duplicate) return;
  throw new Error(
    `${stack.node.path} and ${duplicate.node.path} would both be the stack ${stack.stackName}. Give each deployment its own name`,
  );
}

/** Throws if an option's ARN is in another region than the stack. Values known only at deploy time are skipped. */
export function checkRegions({ region }: Stack, arnsByOption: Record<string, string | undefined>): void {
  for (const [option, arn] of Object.entries(arnsByOption)) {
    if (arn === undefined || Token.isUnresolved(arn) || Token.isUnresolved(region)) continue;
    const arnRegion = arn.split(':')[3];
    if (arnRegion !== region) {
      throw new Error(`${option} is in ${arnRegion}, and must be in the deployment's region, ${region}`);
    }
  }
}

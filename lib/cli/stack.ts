import { CloudFormationClient, DescribeStacksCommand } from '@aws-sdk/client-cloudformation';
import { DEPLOYMENT_OUTPUT, type DeploymentInfo, deploymentInfoSchema } from '../blueprint/outputs.ts';

function parseOutput(text: string): DeploymentInfo | undefined {
  try {
    return deploymentInfoSchema.parse(JSON.parse(text));
  } catch {
    return undefined;
  }
}

/**
 * Reads a deployed stack's description from CloudFormation, in the account and region of the operator's AWS settings.
 */
export async function readDeploymentInfo(name: string): Promise<DeploymentInfo> {
  const client = new CloudFormationClient({
    requestHandler: { connectionTimeout: 5000, requestTimeout: 15_000, throwOnRequestTimeout: true },
  });
  const { Stacks } = await client.send(new DescribeStacksCommand({ StackName: name })).catch((cause: Error) => {
    throw new Error(`Could not read the stack ${name}: ${cause.message || cause.name}`, { cause });
  });
  const output = Stacks?.[0]?.Outputs?.find(({ OutputKey }) => OutputKey === DEPLOYMENT_OUTPUT)?.OutputValue;
  if (output === undefined) {
    throw new Error(
      `The stack ${name} has no ${DEPLOYMENT_OUTPUT} output. Name Sluicegate's API stack, once deployed.`,
    );
  }
  const info = parseOutput(output);
  if (!info) throw new Error(`This release cannot read the stack ${name}. Use the release that deployed it.`);
  return info;
}

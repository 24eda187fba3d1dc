import type { Stack } from 'aws-cdk-lib';
import type { PolicyStatement } from 'aws-cdk-lib/aws-iam';
import { allow } from '../allow.ts';

/** An inference profile's id is a model's id with a prefix, such as `eu.`, for the geography that it routes within. */
const GEOGRAPHY_PREFIX = /^(global|us-gov|apac|[a-z]{2})\./;

/**
 * Allows Bedrock's Converse call for a model or an inference profile. IAM checks that call as InvokeModel on the
 * account's default project, on the profile if there is one, and on the model.
 */
export function invokeModelStatements(stack: Stack, id: string): PolicyStatement[] {
  const modelId = id.replace(GEOGRAPHY_PREFIX, '');
  const modelArn = (region: string): string => `arn:${stack.partition}:bedrock:${region}::foundation-model/${modelId}`;
  const projectArn = stack.formatArn({ service: 'bedrock', resource: 'project', resourceName: 'default' });
  if (!GEOGRAPHY_PREFIX.test(id)) return [allow('bedrock', ['InvokeModel'], projectArn, modelArn(stack.region))];

  const profileArn = stack.formatArn({ service: 'bedrock', resource: 'inference-profile', resourceName: id });
  const throughProfile = allow('bedrock', ['InvokeModel'], modelArn('*'));
  throughProfile.addCondition('StringEquals', { 'bedrock:InferenceProfileArn': profileArn });
  return [allow('bedrock', ['InvokeModel'], projectArn, profileArn), throughProfile];
}

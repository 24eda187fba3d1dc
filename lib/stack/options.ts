import { Token } from 'aws-cdk-lib';
import * as z from 'zod';
import { isOrigin } from '../../lambdas/aws/cors-origins.ts';
import type { DeploymentProps } from './deployment.ts';
import { IDENTITY_OPTION_SCHEMAS } from './identity/options.ts';

// `cdk -c` gives every value as text, while cdk.json and props give booleans, numbers and lists. Both forms are
// accepted.
const flag = z
  .literal([true, false, 'true', 'false'], 'must be true or false')
  .transform((value) => String(value) === 'true')
  .optional();
const positiveCount = (unit: string) =>
  z.coerce
    .string()
    .regex(/^[1-9]\d*$/, `must be a whole number of ${unit}, 1 or more`)
    .transform(Number)
    .optional();
const listOf = (item: z.ZodType<string, string>) =>
  z
    .preprocess(
      (value) => (typeof value === 'string' ? value.split(',').map((entry) => entry.trim()) : value),
      z.array(item),
    )
    .optional();

// IAM would read * ? $ as patterns. The slash is added because the prefix `orders` would also open `orders-archive`.
const s3Folder = z
  .string()
  .regex(/^s3:\/\/[a-z0-9][a-z0-9.-]{1,61}[a-z0-9](\/[^*?$]*)?$/, 'must be a folder, like s3://bucket/orders/')
  .transform((url) => url.replace(/\/?$/, '/'));

/** Also accepts a CDK token, because another stack's resource has no ARN until it is deployed. */
const arnMatching = (pattern: RegExp, message: string) =>
  z.string(message).refine((text) => Token.isUnresolved(text) || pattern.test(text), message);
const keyArn = arnMatching(/^arn:[\w-]+:kms:[\w-]+:\d{12}:key\/[\w-]+$/, "must be a KMS key's ARN, not an alias");
const certificateArn = arnMatching(
  /^arn:[\w-]+:acm:[\w-]+:\d{12}:certificate\/[\w-]+$/,
  "must be an ACM certificate's ARN",
);
const webAclArn = arnMatching(
  /^arn:[\w-]+:wafv2:[\w-]+:\d{12}:regional\/webacl\/[\w-]+\/[\w-]+$/,
  "must be a regional web ACL's ARN",
);
const topicArn = arnMatching(
  /^arn:[\w-]+:sns:[\w-]+:\d{12}:[\w-]{1,256}$/,
  'must be the ARN of an SNS topic that is not FIFO',
);

/** Accepts a construct, which is what a prop holds, or its ARN or id as text, which is what a context value holds. */
const constructOrId = <Shape extends z.ZodRawShape>(attribute: keyof Shape, shape: Shape) =>
  z.preprocess((value) => (typeof value === 'string' ? { [attribute]: value } : value), z.object(shape)).optional();

const optionsSchema = z.object({
  logRetentionDays: positiveCount('days'),
  logLockDays: positiveCount('days'),
  logLockMode: z.enum(['governance', 'compliance'], 'must be governance or compliance').optional(),
  metricsScanCapGib: positiveCount('GiB'),
  bedrockModel: z
    .string()
    .regex(/^[a-z0-9-]+\.[a-z0-9][a-z0-9.:-]{0,120}$/, 'must be the id of a model or an inference profile, not an ARN')
    .optional(),
  sourceLocations: listOf(s3Folder),
  sourceKeys: listOf(keyArn),
  encryptionKey: constructOrId('keyArn', { keyArn }),
  domainName: z
    .string()
    .regex(
      /^([a-z0-9]([a-z0-9-]*[a-z0-9])?\.)+[a-z][a-z0-9-]*[a-z0-9]$/,
      'must be a host in lower case, like api.example.com',
    )
    .optional(),
  certificate: constructOrId('certificateArn', { certificateArn }),
  hostedZone: constructOrId('hostedZoneId', { hostedZoneId: z.string().min(1) }),
  webAclArn: webAclArn.optional(),
  corsOrigins: listOf(
    z.string().refine(isOrigin, 'must be an origin, like https://app.example.com: no path, slash or *'),
  ),
  alarmTopic: topicArn.optional(),
  tracing: flag,
  ...IDENTITY_OPTION_SCHEMAS,
});

export const OPTION_NAMES: readonly string[] = Object.keys(optionsSchema.shape);

/**
 * Checks and normalizes the options, whether they came as context values or as props. `errorPrefix` says which, and
 * starts each line of the error.
 */
export function parseDeploymentOptions(rawOptions: object, errorPrefix: string): Partial<DeploymentProps> {
  const { data, error } = optionsSchema.safeParse(rawOptions);
  if (error) {
    const problems = error.issues.map(({ path, message }) => `${errorPrefix} ${path.join('.')}: ${message}`);
    throw new Error(problems.join('\n'));
  }
  return data;
}

import { Token } from 'aws-cdk-lib';
import * as z from 'zod';
import { isOrigin } from '../../lambdas/aws/cors-origins.ts';
import type { DeploymentProps } from './deployment.ts';
import { IDENTITY_OPTION_SCHEMAS } from './identity/options.ts';

// `cdk -c` gives text, and cdk.json a boolean, a number or a list.
const flag = z
  .literal([true, false, 'true', 'false'], 'must be true or false')
  .transform((given) => String(given) === 'true')
  .optional();
const countOf = (unit: string) =>
  z.coerce
    .string()
    .regex(/^[1-9]\d*$/, `must be a whole number of ${unit}, 1 or more`)
    .transform(Number)
    .optional();
const listOf = (item: z.ZodType<string, string>) =>
  z
    .preprocess(
      (given) => (typeof given === 'string' ? given.split(',').map((each) => each.trim()) : given),
      z.array(item),
    )
    .optional();

// IAM would read * ? $ as patterns, and a prefix without its slash would open its neighbours too.
const location = z
  .string()
  .regex(/^s3:\/\/[a-z0-9][a-z0-9.-]{1,61}[a-z0-9](\/[^*?$]*)?$/, 'must be a folder, like s3://bucket/orders/')
  .transform((url) => url.replace(/\/?$/, '/'));

/** Another stack's resource has no ARN until it is deployed. */
const arn = (pattern: RegExp, message: string) =>
  z.string(message).refine((text) => Token.isUnresolved(text) || pattern.test(text), message);
const keyArn = arn(/^arn:[\w-]+:kms:[\w-]+:\d{12}:key\/[\w-]+$/, "must be a KMS key's ARN, not an alias");
const certificateArn = arn(/^arn:[\w-]+:acm:[\w-]+:\d{12}:certificate\/[\w-]+$/, "must be an ACM certificate's ARN");
const webAclArn = arn(
  /^arn:[\w-]+:wafv2:[\w-]+:\d{12}:regional\/webacl\/[\w-]+\/[\w-]+$/,
  "must be a regional web ACL's ARN",
);
const topicArn = arn(/^arn:[\w-]+:sns:[\w-]+:\d{12}:[\w-]{1,256}$/, 'must be the ARN of an SNS topic that is not FIFO');

/** A prop is a construct, and a context value its ARN. */
const resource = <Shape extends z.ZodRawShape>(attribute: keyof Shape, shape: Shape) =>
  z.preprocess((given) => (typeof given === 'string' ? { [attribute]: given } : given), z.object(shape)).optional();

const options = z.object({
  logRetentionDays: countOf('days'),
  logLockDays: countOf('days'),
  logLockMode: z.enum(['governance', 'compliance'], 'must be governance or compliance').optional(),
  metricsScanCapGib: countOf('GiB'),
  bedrockModel: z
    .string()
    .regex(/^[a-z0-9-]+\.[a-z0-9][a-z0-9.:-]{0,120}$/, 'must be the id of a model or an inference profile, not an ARN')
    .optional(),
  sourceLocations: listOf(location),
  sourceKeys: listOf(keyArn),
  encryptionKey: resource('keyArn', { keyArn }),
  domainName: z
    .string()
    .regex(
      /^([a-z0-9]([a-z0-9-]*[a-z0-9])?\.)+[a-z][a-z0-9-]*[a-z0-9]$/,
      'must be a host in lower case, like api.example.com',
    )
    .optional(),
  certificate: resource('certificateArn', { certificateArn }),
  hostedZone: resource('hostedZoneId', { hostedZoneId: z.string().min(1) }),
  webAclArn: webAclArn.optional(),
  corsOrigins: listOf(
    z.string().refine(isOrigin, 'must be an origin, like https://app.example.com: no path, slash or *'),
  ),
  alarmTopic: topicArn.optional(),
  tracing: flag,
  ...IDENTITY_OPTION_SCHEMAS,
});

export const OPTION_NAMES: readonly string[] = Object.keys(options.shape);

/** Checks and tidies the options that are plain values, whether they came as context or as props. */
export function parseDeploymentOptions(given: object, calledA: string): Partial<DeploymentProps> {
  const { data, error } = options.safeParse(given);
  if (error)
    throw new Error(error.issues.map(({ path, message }) => `${calledA} ${path.join('.')}: ${message}`).join('\n'));
  return data;
}

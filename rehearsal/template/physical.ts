// Makes up the names and ARNs that CloudFormation would give to resources, in an account that does not exist.
import { sha256 } from '../../lambdas/base/ids.ts';

export const ACCOUNT = '000000000000';
export const REGION = 'us-east-1';

export const buildArn = (service: string, resource: string): string =>
  `arn:aws:${service}:${REGION}:${ACCOUNT}:${resource}`;
export const bucketArn = (bucketAndKey: string): string => `arn:aws:s3:::${bucketAndKey}`;

/** The values that `Ref` and `Fn::GetAtt` return for a resource, by the attribute's name. */
export type ResourceAttributes = Readonly<{ Ref: string; Arn: string } & Record<string, string>>;

interface ResourceKind {
  /** The path of the property that names the resource. Without one, the name is generated. */
  readonly namePath?: readonly string[];
  attributes(name: string): ResourceAttributes;
}

const refIsName = (arn: (name: string) => string, ...namePath: string[]): ResourceKind => ({
  namePath,
  attributes: (name) => ({ Ref: name, Arn: arn(name) }),
});
const refIsArn = (arn: (name: string) => string, ...namePath: string[]): ResourceKind => ({
  namePath,
  attributes: (name) => ({ Ref: arn(name), Arn: arn(name) }),
});

const RESOURCE_KINDS: Readonly<Record<string, ResourceKind>> = {
  'Athena::WorkGroup': refIsName((name) => buildArn('athena', `workgroup/${name}`), 'Name'),
  'Cognito::UserPool': {
    attributes: (name) => ({ Ref: `${REGION}_${name}`, Arn: buildArn('cognito-idp', `userpool/${REGION}_${name}`) }),
  },
  'DynamoDB::Table': refIsName((name) => buildArn('dynamodb', `table/${name}`), 'TableName'),
  'Events::Rule': refIsName((name) => buildArn('events', `rule/${name}`), 'Name'),
  'Glue::Database': refIsName((name) => buildArn('glue', `database/${name}`), 'DatabaseInput', 'Name'),
  'IAM::ManagedPolicy': refIsArn((name) => `arn:aws:iam::${ACCOUNT}:policy/${name}`, 'ManagedPolicyName'),
  'IAM::Role': refIsName((name) => `arn:aws:iam::${ACCOUNT}:role/${name}`, 'RoleName'),
  'KinesisFirehose::DeliveryStream': refIsName(
    (name) => buildArn('firehose', `deliverystream/${name}`),
    'DeliveryStreamName',
  ),
  'KMS::Key': refIsName((name) => buildArn('kms', `key/${name}`)),
  'Lambda::Function': refIsName((name) => buildArn('lambda', `function:${name}`), 'FunctionName'),
  'Lambda::LayerVersion': refIsArn((name) => buildArn('lambda', `layer:${name}:1`), 'LayerName'),
  'Logs::LogGroup': refIsName((name) => buildArn('logs', `log-group:${name}:*`), 'LogGroupName'),
  'S3::Bucket': refIsName(bucketArn, 'BucketName'),
  'SecretsManager::Secret': refIsArn((name) => buildArn('secretsmanager', `secret:${name}-AbCdEf`), 'Name'),
  'SNS::Topic': refIsArn((name) => buildArn('sns', name), 'TopicName'),
  'SQS::Queue': {
    namePath: ['QueueName'],
    // The URL is only a name: clients send to the stand-ins' endpoint.
    attributes: (name) => ({ Ref: `http://127.0.0.1/${ACCOUNT}/${name}`, Arn: buildArn('sqs', name), QueueName: name }),
  },
};

/**
 * Derives a resource's attributes. `readProperty` returns its resolved property at a path. A type that is not listed
 * above gets a name and an ARN that match nothing else.
 */
export function deriveAttributes(
  { stack, id, type }: { stack: string; id: string; type: string },
  readProperty: (path: readonly string[]) => string | undefined,
): ResourceAttributes {
  const kind = RESOURCE_KINDS[type.replace(/^AWS::/, '')];
  const generated = `${id.replace(/[0-9A-F]{8}$/, '').slice(0, 40)}-${sha256(`${stack}/${id}`).slice(0, 6)}`;
  const name = (kind?.namePath?.length ? readProperty(kind.namePath) : undefined) ?? generated.toLowerCase();
  return kind?.attributes(name) ?? { Ref: name, Arn: buildArn('unknown', name) };
}

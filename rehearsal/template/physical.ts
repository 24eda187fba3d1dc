// What CloudFormation would name a resource, in an account that does not exist.
import { sha256 } from '../../lambdas/base/ids.ts';

export const ACCOUNT = '000000000000';
export const REGION = 'us-east-1';

export const buildArn = (service: string, resource: string): string =>
  `arn:aws:${service}:${REGION}:${ACCOUNT}:${resource}`;
export const bucketArn = (bucketAndKey: string): string => `arn:aws:s3:::${bucketAndKey}`;

/** What `Ref` and `Fn::GetAtt` give, by the attribute's name. */
export type ResourceAttributes = Readonly<{ Ref: string; Arn: string } & Record<string, string>>;

interface Kind {
  /** The path of the property that names it. Without one, the name is generated. */
  readonly namedBy?: readonly string[];
  attributes(name: string): ResourceAttributes;
}

const byName = (arn: (name: string) => string, ...namedBy: string[]): Kind => ({
  namedBy,
  attributes: (name) => ({ Ref: name, Arn: arn(name) }),
});
const byArn = (arn: (name: string) => string, ...namedBy: string[]): Kind => ({
  namedBy,
  attributes: (name) => ({ Ref: arn(name), Arn: arn(name) }),
});

const KINDS: Readonly<Record<string, Kind>> = {
  'Athena::WorkGroup': byName((name) => buildArn('athena', `workgroup/${name}`), 'Name'),
  'Cognito::UserPool': {
    attributes: (name) => ({ Ref: `${REGION}_${name}`, Arn: buildArn('cognito-idp', `userpool/${REGION}_${name}`) }),
  },
  'DynamoDB::Table': byName((name) => buildArn('dynamodb', `table/${name}`), 'TableName'),
  'Events::Rule': byName((name) => buildArn('events', `rule/${name}`), 'Name'),
  'Glue::Database': byName((name) => buildArn('glue', `database/${name}`), 'DatabaseInput', 'Name'),
  'IAM::ManagedPolicy': byArn((name) => `arn:aws:iam::${ACCOUNT}:policy/${name}`, 'ManagedPolicyName'),
  'IAM::Role': byName((name) => `arn:aws:iam::${ACCOUNT}:role/${name}`, 'RoleName'),
  'KinesisFirehose::DeliveryStream': byName(
    (name) => buildArn('firehose', `deliverystream/${name}`),
    'DeliveryStreamName',
  ),
  'KMS::Key': byName((name) => buildArn('kms', `key/${name}`)),
  'Lambda::Function': byName((name) => buildArn('lambda', `function:${name}`), 'FunctionName'),
  'Lambda::LayerVersion': byArn((name) => buildArn('lambda', `layer:${name}:1`), 'LayerName'),
  'Logs::LogGroup': byName((name) => buildArn('logs', `log-group:${name}:*`), 'LogGroupName'),
  'S3::Bucket': byName(bucketArn, 'BucketName'),
  'SecretsManager::Secret': byArn((name) => buildArn('secretsmanager', `secret:${name}-AbCdEf`), 'Name'),
  'SNS::Topic': byArn((name) => buildArn('sns', name), 'TopicName'),
  'SQS::Queue': {
    namedBy: ['QueueName'],
    // The URL is only a name: clients send to the stand-ins' endpoint.
    attributes: (name) => ({ Ref: `http://127.0.0.1/${ACCOUNT}/${name}`, Arn: buildArn('sqs', name), QueueName: name }),
  },
};

/** `nameAt` gives the resolved property at a path. A type that is not listed gets a name and an ARN that match nothing else. */
export function deriveAttributes(
  { stack, id, type }: { stack: string; id: string; type: string },
  nameAt: (path: readonly string[]) => string | undefined,
): ResourceAttributes {
  const kind = KINDS[type.replace(/^AWS::/, '')];
  const generated = `${id.replace(/[0-9A-F]{8}$/, '').slice(0, 40)}-${sha256(`${stack}/${id}`).slice(0, 6)}`;
  const name = (kind?.namedBy?.length ? nameAt(kind.namedBy) : undefined) ?? generated.toLowerCase();
  return kind?.attributes(name) ?? { Ref: name, Arn: buildArn('unknown', name) };
}

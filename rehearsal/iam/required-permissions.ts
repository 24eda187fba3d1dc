// From a request as it is on the wire to what IAM is asked about it.
import type { IncomingMessage } from 'node:http';
import * as z from 'zod';
import { parseSignature, splitTarget } from '../../lib/local/services/signature.ts';
import { bucketArn, buildArn, REGION } from '../template/physical.ts';
import type { RequiredPermission } from './policy.ts';

export interface ServiceCall {
  readonly service: string;
  readonly request: Pick<IncomingMessage, 'method' | 'headers'>;
  readonly path: string;
  readonly query: URLSearchParams;
  readonly body: Buffer;
}

/** What a request does not say, and AWS knows. */
export interface AccountLookups {
  findPartitionKey(table: string): string | undefined;
  secretArn(id: string): string;
  athenaPermissions(operation: string, input: unknown): Promise<RequiredPermission[]>;
}

export function parseServiceCall(request: IncomingMessage, body: Buffer): ServiceCall {
  return { service: parseSignature(request)?.service ?? 'an unsigned service', request, ...splitTarget(request), body };
}

function unknown(what: string): never {
  throw new Error(`The rehearsal does not know what IAM asks of ${what}`);
}

const item = z.record(z.string(), z.object({ S: z.string().optional() }));
const single = z.object({
  TableName: z.string(),
  IndexName: z.never().optional(),
  Key: item.optional(),
  Item: item.optional(),
  KeyConditionExpression: z.string().default(''),
  ExpressionAttributeNames: z.record(z.string(), z.string()).default({}),
  ExpressionAttributeValues: item.default({}),
});
const batch = z.object({ RequestItems: z.record(z.string(), z.object({ Keys: z.array(item) })) });

/** The attributes that a query holds equal to something. */
function queriedKey(input: z.infer<typeof single>): z.infer<typeof item> {
  const equalities = [...input.KeyConditionExpression.matchAll(/(#?\w+)\s*=\s*(:\w+)/g)];
  return Object.fromEntries(
    equalities.map(([, name = '', value = '']) => [
      input.ExpressionAttributeNames[name] ?? name,
      input.ExpressionAttributeValues[value] ?? {},
    ]),
  );
}

function dynamoDbNeeds(operation: string, input: unknown, account: AccountLookups): RequiredPermission[] {
  const on = (table: string, keys: readonly z.infer<typeof item>[]): RequiredPermission => {
    const partition = account.findPartitionKey(table) ?? unknown(`the table ${table}`);
    const leading = keys.map((key) => key[partition]?.S ?? unknown(`a ${operation} with no partition key`));
    const resource = buildArn('dynamodb', `table/${table}`);
    return { action: `dynamodb:${operation}`, resource, context: { 'dynamodb:LeadingKeys': leading } };
  };
  if (operation === 'BatchGetItem') {
    return Object.entries(batch.parse(input).RequestItems).map(([table, { Keys }]) => on(table, Keys));
  }
  if (!/^((Get|Put|Update|Delete)Item|Query)$/.test(operation)) unknown(`dynamodb:${operation}`);
  const parsed = single.parse(input);
  return [on(parsed.TableName, [parsed.Key ?? parsed.Item ?? queriedKey(parsed)])];
}

/** Glue checks the catalog, the database and the table together. */
export function gluePermissions(operation: string, database: string, table?: string): RequiredPermission[] {
  const resources = ['catalog', `database/${database}`, ...(table ? [`table/${database}/${table}`] : [])];
  return resources.map((resource) => ({
    action: `glue:${operation}`,
    resource: buildArn('glue', resource.toLowerCase()),
  }));
}

export function listBucketPermission(bucket: string, prefix?: string | null): RequiredPermission {
  const context = typeof prefix === 'string' ? { 's3:prefix': [prefix] } : undefined;
  return { action: 's3:ListBucket', resource: bucketArn(bucket), context };
}

const ON_OBJECTS: Readonly<Record<string, string>> = { GET: 'Get', HEAD: 'Get', PUT: 'Put', DELETE: 'Delete' };
const objectIn = (path: string): string => decodeURIComponent(path.replace(/^\//, ''));
const sourceOf = ({ request }: ServiceCall): string | undefined => request.headers['x-amz-copy-source']?.toString();

function s3Needs(call: ServiceCall): RequiredPermission[] {
  const { method = '' } = call.request;
  const [bucket = '', ...key] = objectIn(call.path).split('/');
  if (!key.join('')) {
    return call.query.has('list-type')
      ? [listBucketPermission(bucket, call.query.get('prefix'))]
      : unknown(`${method} of a bucket`);
  }
  const verb = ON_OBJECTS[method] ?? unknown(`${method} of an object`);
  const source = sourceOf(call);
  return [
    { action: `s3:${verb}Object`, resource: bucketArn(objectIn(call.path)) },
    ...(source ? [{ action: 's3:GetObject', resource: bucketArn(objectIn(source)) }] : []),
  ];
}

/** S3 tells that a key is missing only to a caller that may list the bucket. Any other gets 403. */
export function permissionsToSeeNotFound(call: ServiceCall): RequiredPermission[] {
  return call.service === 's3'
    ? [listBucketPermission(objectIn(sourceOf(call) ?? call.path).replace(/\/.*/s, ''))]
    : [];
}

function bedrockNeeds({ path }: ServiceCall): RequiredPermission[] {
  const id = decodeURIComponent(/^\/model\/([^/]+)\/converse$/.exec(path)?.[1] ?? unknown(`Bedrock's ${path}`));
  const action = 'bedrock:InvokeModel';
  const modelArn = (model: string): string => `arn:aws:bedrock:${REGION}::foundation-model/${model}`;
  const routed = /^(?:global|us-gov|apac|[a-z]{2})\.(.+)/.exec(id)?.[1];
  if (!routed) return [{ action, resource: modelArn(id) }];
  const profile = buildArn('bedrock', `inference-profile/${id}`);
  return [
    { action, resource: profile },
    { action, resource: modelArn(routed), context: { 'bedrock:InferenceProfileArn': [profile] } },
  ];
}

/** Throws for a call that it does not know, so that none goes unchecked. */
export async function requiredPermissions(call: ServiceCall, account: AccountLookups): Promise<RequiredPermission[]> {
  const { service } = call;
  if (service === 's3') return s3Needs(call);
  if (service === 'bedrock') return bedrockNeeds(call);

  const operation = String(call.request.headers['x-amz-target']).replace(/.*\./, '');
  const input = z.record(z.string(), z.unknown()).parse(JSON.parse(call.body.toString()));
  const field = (name: string): string => z.string(`${operation} has no ${name}`).parse(input[name]);
  const on = (resource: string): RequiredPermission[] => [{ action: `${service}:${operation}`, resource }];
  switch (service) {
    case 'dynamodb':
      return dynamoDbNeeds(operation, input, account);
    case 'athena':
      return account.athenaPermissions(operation, input);
    case 'glue': {
      const { Name } = z.object({ Name: z.string().default('*') }).parse(input.TableInput ?? input);
      return gluePermissions(operation, field('DatabaseName'), Name);
    }
    case 'firehose':
      return on(buildArn(service, `deliverystream/${field('DeliveryStreamName')}`));
    case 'sqs':
      return on(buildArn(service, field('QueueUrl').replace(/.*\//, '')));
    case 'kms':
      return on(field('KeyId'));
    case 'secretsmanager':
      return on(account.secretArn(field('SecretId')));
    case 'cognito-idp':
      return on(buildArn(service, `userpool/${field('UserPoolId')}`));
    default:
      return unknown(`${service}:${operation}`);
  }
}

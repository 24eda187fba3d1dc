// Translates an HTTP request to an AWS service into the permissions that IAM would check for it.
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

/** Facts that AWS knows about the account, and that a request does not carry. */
export interface AccountLookups {
  findPartitionKey(table: string): string | undefined;
  secretArn(id: string): string;
  athenaPermissions(operation: string, input: unknown): Promise<RequiredPermission[]>;
}

export function parseServiceCall(request: IncomingMessage, body: Buffer): ServiceCall {
  return { service: parseSignature(request)?.service ?? 'an unsigned service', request, ...splitTarget(request), body };
}

function throwUnknown(what: string): never {
  throw new Error(`The rehearsal does not know what IAM asks of ${what}`);
}

const itemSchema = z.record(z.string(), z.object({ S: z.string().optional() }));
const singleTableSchema = z.object({
  TableName: z.string(),
  IndexName: z.never().optional(),
  Key: itemSchema.optional(),
  Item: itemSchema.optional(),
  KeyConditionExpression: z.string().default(''),
  ExpressionAttributeNames: z.record(z.string(), z.string()).default({}),
  ExpressionAttributeValues: itemSchema.default({}),
});
const batchSchema = z.object({ RequestItems: z.record(z.string(), z.object({ Keys: z.array(itemSchema) })) });

/** Returns the attributes that a Query's key condition compares for equality. */
function findQueriedKey(input: z.infer<typeof singleTableSchema>): z.infer<typeof itemSchema> {
  const equalities = [...input.KeyConditionExpression.matchAll(/(#?\w+)\s*=\s*(:\w+)/g)];
  return Object.fromEntries(
    equalities.map(([, name = '', value = '']) => [
      input.ExpressionAttributeNames[name] ?? name,
      input.ExpressionAttributeValues[value] ?? {},
    ]),
  );
}

function dynamoDbPermissions(operation: string, input: unknown, account: AccountLookups): RequiredPermission[] {
  const permissionOn = (table: string, keys: readonly z.infer<typeof itemSchema>[]): RequiredPermission => {
    const partition = account.findPartitionKey(table) ?? throwUnknown(`the table ${table}`);
    const leadingKeys = keys.map((key) => key[partition]?.S ?? throwUnknown(`a ${operation} with no partition key`));
    const resource = buildArn('dynamodb', `table/${table}`);
    return { action: `dynamodb:${operation}`, resource, context: { 'dynamodb:LeadingKeys': leadingKeys } };
  };
  if (operation === 'BatchGetItem') {
    return Object.entries(batchSchema.parse(input).RequestItems).map(([table, { Keys }]) => permissionOn(table, Keys));
  }
  if (!/^((Get|Put|Update|Delete)Item|Query)$/.test(operation)) throwUnknown(`dynamodb:${operation}`);
  const parsed = singleTableSchema.parse(input);
  return [permissionOn(parsed.TableName, [parsed.Key ?? parsed.Item ?? findQueriedKey(parsed)])];
}

/** Glue checks the catalog, the database and the table together. */
export function gluePermissions(operation: string, database: string, table?: string): RequiredPermission[] {
  const resources = ['catalog', `database/${database}`];
  if (table) resources.push(`table/${database}/${table}`);
  return resources.map((resource) => ({
    action: `glue:${operation}`,
    resource: buildArn('glue', resource.toLowerCase()),
  }));
}

export function listBucketPermission(bucket: string, prefix?: string | null): RequiredPermission {
  const context = typeof prefix === 'string' ? { 's3:prefix': [prefix] } : undefined;
  return { action: 's3:ListBucket', resource: bucketArn(bucket), context };
}

const VERB_BY_METHOD: Readonly<Record<string, string>> = { GET: 'Get', HEAD: 'Get', PUT: 'Put', DELETE: 'Delete' };
const decodeObjectPath = (path: string): string => decodeURIComponent(path.replace(/^\//, ''));
const readCopySource = ({ request }: ServiceCall): string | undefined =>
  request.headers['x-amz-copy-source']?.toString();

function s3Permissions(call: ServiceCall): RequiredPermission[] {
  const { method = '' } = call.request;
  const [bucket = '', ...key] = decodeObjectPath(call.path).split('/');
  if (!key.join('')) {
    if (!call.query.has('list-type')) throwUnknown(`${method} of a bucket`);
    return [listBucketPermission(bucket, call.query.get('prefix'))];
  }
  const verb = VERB_BY_METHOD[method] ?? throwUnknown(`${method} of an object`);
  const source = readCopySource(call);
  return [
    { action: `s3:${verb}Object`, resource: bucketArn(decodeObjectPath(call.path)) },
    ...(source ? [{ action: 's3:GetObject', resource: bucketArn(decodeObjectPath(source)) }] : []),
  ];
}

/** S3 says that a key is missing only to a caller that may list the bucket. Any other caller gets 403. */
export function permissionsToSeeNotFound(call: ServiceCall): RequiredPermission[] {
  if (call.service !== 's3') return [];
  const [bucket = ''] = decodeObjectPath(readCopySource(call) ?? call.path).split('/');
  return [listBucketPermission(bucket)];
}

function bedrockPermissions({ path }: ServiceCall): RequiredPermission[] {
  const encodedId = /^\/model\/([^/]+)\/converse$/.exec(path)?.[1] ?? throwUnknown(`Bedrock's ${path}`);
  const id = decodeURIComponent(encodedId);
  const action = 'bedrock:InvokeModel';
  const modelArn = (model: string): string => `arn:aws:bedrock:${REGION}::foundation-model/${model}`;
  const routedModel = /^(?:global|us-gov|apac|[a-z]{2})\.(.+)/.exec(id)?.[1];
  if (!routedModel) return [{ action, resource: modelArn(id) }];
  const profile = buildArn('bedrock', `inference-profile/${id}`);
  return [
    { action, resource: profile },
    { action, resource: modelArn(routedModel), context: { 'bedrock:InferenceProfileArn': [profile] } },
  ];
}

/** Returns the permissions that a call needs. It throws for a call that it does not know, so none goes unchecked. */
export async function requiredPermissions(call: ServiceCall, account: AccountLookups): Promise<RequiredPermission[]> {
  const { service } = call;
  if (service === 's3') return s3Permissions(call);
  if (service === 'bedrock') return bedrockPermissions(call);

  const operation = String(call.request.headers['x-amz-target']).replace(/.*\./, '');
  const input = z.record(z.string(), z.unknown()).parse(JSON.parse(call.body.toString()));
  const readField = (name: string): string => z.string(`${operation} has no ${name}`).parse(input[name]);
  const permissionOn = (resource: string): RequiredPermission[] => [{ action: `${service}:${operation}`, resource }];
  switch (service) {
    case 'dynamodb':
      return dynamoDbPermissions(operation, input, account);
    case 'athena':
      return account.athenaPermissions(operation, input);
    case 'glue': {
      const { Name } = z.object({ Name: z.string().default('*') }).parse(input.TableInput ?? input);
      return gluePermissions(operation, readField('DatabaseName'), Name);
    }
    case 'firehose':
      return permissionOn(buildArn(service, `deliverystream/${readField('DeliveryStreamName')}`));
    case 'sqs':
      return permissionOn(buildArn(service, readField('QueueUrl').replace(/.*\//, '')));
    case 'kms':
      return permissionOn(readField('KeyId'));
    case 'secretsmanager':
      return permissionOn(account.secretArn(readField('SecretId')));
    case 'cognito-idp':
      return permissionOn(buildArn(service, `userpool/${readField('UserPoolId')}`));
    default:
      return throwUnknown(`${service}:${operation}`);
  }
}

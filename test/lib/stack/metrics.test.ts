import { Annotations, Match } from 'aws-cdk-lib/assertions';
import { beforeAll, describe, expect, it } from 'vitest';
import { objectGrant } from '../../../lambdas/aws/grants.ts';
import { buildForLaptop } from '../../../lib/build/build.ts';
import type { FunctionSpec, SourceTable } from '../../../lib/build/manifest.ts';
import type { DeploymentStacks } from '../../../lib/stack/deployment.ts';
import { deriveResourceNames } from '../../../lib/stack/names.ts';
import { createTempFolder } from '../../support/scratch.ts';
import { actionOf, allowedByRole, type PolicyHolder, targetOf } from './access.ts';
import { functionSpec, type Synthesized, smallBuild, synthesize } from './synthesize.ts';

const BUCKET = '<Warehouse/Bucket.Arn>';
const KEY = 'arn:aws:kms:eu-west-1:111122223333:key/1234abcd';
const glue = (resource: string) => `arn:aws:glue:eu-west-1:111122223333:${resource}`;

const FUNCTIONS: FunctionSpec[] = [
  functionSpec('Authorizer'),
  functionSpec('GetThings', [objectGrant(['GetObject'], 'tables/'), objectGrant(['PutObject'], 'results/')]),
  functionSpec('Register', [{ kind: 'register-tables' }, { kind: 'send', queue: 'refresh' }]),
  functionSpec('Describe', [{ kind: 'describe-sources' }]),
  functionSpec('Query', [{ kind: 'query-data' }]),
  functionSpec('Both', [{ kind: 'query-data' }, { kind: 'describe-sources' }]),
  { ...functionSpec('Refresh', [{ kind: 'query-data' }, objectGrant(['PutObject'], 'rollups/')]), consumes: 'refresh' },
];
const buildOver = (sourceTables: SourceTable[]) => smallBuild({ functions: FUNCTIONS, sourceTables });
const manyTables = (length: number) =>
  Array.from({ length }, (_, n) => ({ database: 'platform', name: `daily_orders_${n}` }));

let stacks: Synthesized;

const accessOf = (name: string, { api, data } = stacks) =>
  allowedByRole(api, `Functions/${name}/Role`, data).filter((line) => !line.startsWith('logs:'));

beforeAll(() => {
  const build = buildOver([{ database: 'shop', name: 'orders' }]);
  stacks = synthesize({ build, sourceLocations: ['s3://lake/orders/'], sourceKeys: [KEY], metricsScanCapGib: 5 });
});

describe('the data stack', () => {
  it('expires uploads and results after a day, and nothing else', () => {
    const bucket = stacks.data.one<{ LifecycleConfiguration: { Rules: object[] } }>('S3::Bucket', 'Warehouse/Bucket');
    expect(bucket.Properties.LifecycleConfiguration.Rules.filter((rule) => 'ExpirationInDays' in rule)).toMatchObject([
      { Prefix: 'uploads/', ExpirationInDays: 1 },
      { Prefix: 'results/', ExpirationInDays: 1 },
    ]);
  });

  it('holds metric queries to the scan cap and to their own bucket of results', () => {
    expect(
      stacks.data.one('Athena::WorkGroup', 'Warehouse/Metrics/Workgroup').Properties.WorkGroupConfiguration,
    ).toMatchObject({
      EnforceWorkGroupConfiguration: true,
      BytesScannedCutoffPerQuery: 5 * 2 ** 30,
      ResultConfiguration: { OutputLocation: 's3://<Warehouse/Metrics/Results>/' },
    });
  });
});

describe('a grant', () => {
  it('on objects allows each action in its own folder, and a reader the listing that a 404 needs', () => {
    expect(accessOf('GetThings')).toEqual([
      `s3:GetObject ${BUCKET}/tables/*`,
      `s3:ListBucket ${BUCKET}`,
      `s3:PutObject ${BUCKET}/results/*`,
    ]);
  });

  it.each([[[]], [['']], [['tables']], [['*/']]])('on the objects under %j is refused', (prefixes) => {
    const functions = [functionSpec('Authorizer', [objectGrant(['GetObject'], ...prefixes)])];
    expect(() => synthesize({ build: smallBuild({ functions }) })).toThrow('must name folders');
  });

  it('to register tables reaches the database of uploaded tables alone', () => {
    const onGlue = accessOf('Register').filter((line) => line.startsWith('glue:'));
    expect(new Set(onGlue.map(targetOf))).toEqual(
      new Set(['catalog', 'database/<Warehouse/Database>', 'table/<Warehouse/Database>/*'].map(glue)),
    );
    expect(onGlue.map(actionOf)).toEqual(expect.arrayContaining(['glue:CreateTable', 'glue:DeleteTable']));
  });

  it("to describe sources names the model's tables, and opens no file", () => {
    expect(accessOf('Describe')).toEqual([
      ...['catalog', 'database/shop', 'table/shop/orders'].map((resource) => `glue:GetTable ${glue(resource)}`),
      `kms:Decrypt ${KEY}`,
    ]);
  });

  it('to query data reads uploaded and existing tables, writes only results, and does not reach the log', () => {
    const allowed = accessOf('Query');
    const targets = (action: string) => allowed.filter((line) => actionOf(line) === action).map(targetOf);
    const results = '<Warehouse/Metrics/Results.Arn>/*';
    expect(targets('s3:GetObject')).toEqual([
      `${BUCKET}/rollups/*`,
      `${BUCKET}/tables/*`,
      results,
      'arn:aws:s3:::lake/orders/*',
    ]);
    expect(targets('s3:PutObject')).toEqual([results]);
    expect(targets('glue:GetPartitions').filter((arn) => arn.includes(':table/'))).toEqual([
      glue('table/shop/orders'),
      glue(`table/${deriveResourceNames('Sluicegate').dataDatabase}/*`),
    ]);
    expect(targets('athena:StartQueryExecution')).toEqual([expect.stringMatching(/workgroup\/.*-metrics$/)]);
    expect(targets('kms:Decrypt')).toEqual([KEY]);
    expect(allowed.filter((line) => line.includes('<Log/'))).toEqual([]);
  });

  it('to query data and to write rollups lets Athena unload there', () => {
    const beyondQuery = accessOf('Refresh').filter(
      (line) => line.startsWith('s3:') && !accessOf('Query').includes(line),
    );
    expect(beyondQuery).toEqual([
      `s3:AbortMultipartUpload ${BUCKET}/rollups/*`,
      `s3:ListBucketMultipartUploads ${BUCKET}`,
      `s3:ListMultipartUploadParts ${BUCKET}/rollups/*`,
      `s3:PutObject ${BUCKET}/rollups/*`,
    ]);
  });
});

describe('a queue', () => {
  it("is encrypted, hides a message for six of its function's time-outs, and keeps dead letters", () => {
    expect(stacks.data.one('SQS::Queue', 'Queues/Refresh').Properties).toMatchObject({
      SqsManagedSseEnabled: true,
      VisibilityTimeout: 60,
      RedrivePolicy: { deadLetterTargetArn: '<Queues/RefreshDeadLetters.Arn>', maxReceiveCount: 5 },
    });
  });

  it('gives its function one message at a time, two at once', () => {
    expect(stacks.api.one('Lambda::EventSourceMapping').Properties).toEqual({
      FunctionName: '<Functions/Refresh>',
      EventSourceArn: '<Queues/Refresh.Arn>',
      BatchSize: 1,
      ScalingConfig: { MaximumConcurrency: 2 },
    });
  });

  it('keeps sending and receiving apart', () => {
    const onQueue = (name: string) =>
      accessOf(name)
        .filter((line) => line.endsWith('<Queues/Refresh.Arn>'))
        .map(actionOf);
    expect(onQueue('Register')).toEqual(['sqs:SendMessage']);
    expect(onQueue('Refresh')).toEqual(['sqs:DeleteMessage', 'sqs:GetQueueAttributes', 'sqs:ReceiveMessage']);
  });
});

describe("the model's existing tables", () => {
  it("are found by the build, once each, also inside a cube's own SQL", async () => {
    const cube = (name: string, source: string) =>
      `  - name: ${name}\n    ${source}\n    meta: { shared: true }\n    measures: [{ name: count, type: count }]\n`;
    const model = `cubes:\n${[
      cube('a', 'sql_table: shop.orders'),
      cube('b', 'sql: SELECT id FROM shop.orders WHERE id IN (SELECT id FROM shop.refunds)'),
    ].join('')}`;
    const { manifest } = await buildForLaptop({
      project: createTempFolder({ 'model/shop.yml': model }),
      directory: createTempFolder(),
    });
    expect(manifest.sourceTables).toEqual([
      { database: 'shop', name: 'orders' },
      { database: 'shop', name: 'refunds' },
    ]);
  });

  it('bring a warning while their locations are not given', () => {
    const made: DeploymentStacks[] = [];
    synthesize({ build: buildOver(manyTables(1)) }, (deployment) => made.push(deployment));
    const warnings = made.flatMap(({ api }) =>
      Annotations.fromStack(api).findWarning('*', Match.stringLikeRegexp('sourceLocations')),
    );
    expect(warnings.map(({ entry }) => entry.data)).toEqual([expect.stringContaining('platform.daily_orders_0')]);
  });

  it("are spread over policies of IAM's size, until a role can take no more", () => {
    const sourceLocations = manyTables(20).map(({ name }) => `s3://platform-lake/curated/${name}/`);
    const large = synthesize({ build: buildOver(manyTables(150)), sourceLocations });
    expect(accessOf('Describe', large).filter((line) => line.includes(':table/'))).toHaveLength(150);
    for (const { Properties } of large.api.all<PolicyHolder>('IAM::ManagedPolicy')) {
      expect(JSON.stringify(Properties.PolicyDocument).length).toBeLessThan(6144);
    }
    expect(() => synthesize({ build: buildOver(manyTables(400)) })).toThrow('a role takes 10');
  });
});

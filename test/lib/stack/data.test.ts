import { beforeAll, describe, expect, it } from 'vitest';
import { actionOf, allowedByPolicy, allowedByRole, type PolicyHolder, targetOf } from './access.ts';
import { synthesize } from './synthesize.ts';
import type { Template } from './template.ts';

interface Destination {
  BucketARN: string;
  RoleARN: string;
  Prefix: string;
  ErrorOutputPrefix: string;
}

interface GlueTable {
  TableInput: { Name: string; Parameters: Record<string, string>; ViewOriginalText: string };
}

const FIND_API = 'cloudformation:DescribeStacks arn:aws:cloudformation:eu-west-1:111122223333:stack/Sluicegate/*';
const VERIFYING = [
  '<Log/Chain/Key.Arn>',
  '<Log/Chain/Bucket.Arn>',
  '<Log/Chain/Bucket.Arn>/*',
  '<Tables/Timeline.Arn> CHAIN',
];

let data: Template;
let api: Template;

beforeAll(() => {
  ({ data, api } = synthesize({}));
});

const destinationOf = (stream: string) =>
  data.one<{ ExtendedS3DestinationConfiguration: Destination }>(
    'KinesisFirehose::DeliveryStream',
    `Log/${stream}/Stream`,
  ).Properties.ExtendedS3DestinationConfiguration;
const glueTable = (name: string) => data.one<GlueTable>('Glue::Table', `Log/Catalog/${name}`).Properties.TableInput;
const databaseName = () =>
  data.one<{ DatabaseInput: { Name: string } }>('Glue::Database', 'Log/Catalog/Database').Properties.DatabaseInput.Name;
const lifecycleOf = (template: Template, bucket: string) =>
  template.one<{ LifecycleConfiguration: { Rules: object[] } }>('S3::Bucket', bucket).Properties.LifecycleConfiguration
    .Rules[0];

describe('state', () => {
  it('is all in the data stack, which deploys first, and is retained on delete and on replacement', () => {
    const stateful = (template: Template) => [...template.all('DynamoDB::Table'), ...template.all('S3::Bucket')];
    expect(stateful(api)).toEqual([]);
    expect(api.dependencies).toContain('Sluicegate-Data');
    expect(stateful(data)).toHaveLength(11);
    for (const resource of stateful(data)) {
      expect(resource).toMatchObject({ DeletionPolicy: 'Retain', UpdateReplacePolicy: 'Retain' });
    }
  });

  it.each([
    ['Control', undefined],
    ['Records', { AttributeName: 'ttl', Enabled: true }],
    ['Activity', { AttributeName: 'ttl', Enabled: true }],
    ['Timeline', { AttributeName: 'ttl', Enabled: true }],
  ])('protects the %s table, and expires items only where they are meant to', (name, ttl) => {
    const { Properties } = data.one('DynamoDB::Table', `Tables/${name}`);
    expect(Properties).toMatchObject({
      KeySchema: [
        { AttributeName: 'pk', KeyType: 'HASH' },
        { AttributeName: 'sk', KeyType: 'RANGE' },
      ],
      BillingMode: 'PAY_PER_REQUEST',
      DeletionProtectionEnabled: true,
      PointInTimeRecoverySpecification: { PointInTimeRecoveryEnabled: true },
    });
    expect(Properties.TimeToLiveSpecification).toEqual(ttl);
  });

  it('keeps every bucket private, encrypted and closed to plain HTTP', () => {
    for (const { path, Properties } of data.all('S3::Bucket')) {
      expect(Properties).toMatchObject({
        PublicAccessBlockConfiguration: {
          BlockPublicAcls: true,
          BlockPublicPolicy: true,
          IgnorePublicAcls: true,
          RestrictPublicBuckets: true,
        },
        BucketEncryption: {
          ServerSideEncryptionConfiguration: [{ ServerSideEncryptionByDefault: { SSEAlgorithm: 'AES256' } }],
        },
      });
      const policy = data.one<PolicyHolder>('S3::BucketPolicy', `${path}/Policy`).Properties.PolicyDocument;
      expect(policy.Statement).toContainEqual(
        expect.objectContaining({ Effect: 'Deny', Condition: { Bool: { 'aws:SecureTransport': 'false' } } }),
      );
    }
  });

  it('keeps the log for ever unless told otherwise, with versions, in a storage class that Athena reads', () => {
    expect(data.one('S3::Bucket', 'Log/Bucket').Properties.VersioningConfiguration).toEqual({ Status: 'Enabled' });
    expect(lifecycleOf(data, 'Log/Bucket')).not.toHaveProperty('ExpirationInDays');
    expect(lifecycleOf(data, 'Log/Bucket')).not.toHaveProperty('Transitions');
    expect(lifecycleOf(synthesize({ logRetentionDays: 400 }).data, 'Log/Bucket')).toMatchObject({
      ExpirationInDays: 400,
    });
  });
});

describe.each([
  ['Access', 'access_log_raw', 'access'],
  ['Gateway', 'gateway_log_raw', 'gateway'],
])('the %s stream', (stream, table, folder) => {
  it('writes a day where its Glue table looks for that day', () => {
    const { BucketARN, Prefix } = destinationOf(stream);
    const written = `s3://${BucketARN.replace('.Arn', '')}/${Prefix.replace(/!\{[^}]+\}/, '2026-03-09')}`;
    const read = glueTable(table).Parameters['storage.location.template']?.replace(/\$\{day\}/, '2026-03-09');
    expect(read).toBe(written);
  });

  it("files failed records by type, outside every table's location", () => {
    expect(destinationOf(stream).ErrorOutputPrefix).toMatch(/^errors\/.*!\{firehose:error-output-type\}/);
    expect(destinationOf(stream).ErrorOutputPrefix).not.toContain('partitionKey');
  });

  it('may write under its own prefixes only, and may not delete', () => {
    const allowed = allowedByRole(data, destinationOf(stream).RoleARN);
    expect(allowed.filter((line) => /^s3:(Put|Delete)/.test(line))).toEqual(
      [`s3:PutObject <Log/Bucket.Arn>/${folder}/day=*`, `s3:PutObject <Log/Bucket.Arn>/errors/${folder}/*`].sort(),
    );
  });
});

describe('delivery', () => {
  it('extracts the day that the prefix names, with the buffer that dynamic partitioning demands', () => {
    expect(destinationOf('Access')).toMatchObject({
      Prefix: expect.stringContaining('!{partitionKeyFromQuery:day}'),
      BufferingHints: { IntervalInSeconds: 60, SizeInMBs: 64 },
      DynamicPartitioningConfiguration: { Enabled: true },
      ProcessingConfiguration: {
        Enabled: true,
        Processors: [
          {
            Type: 'MetadataExtraction',
            Parameters: [
              { ParameterName: 'MetadataExtractionQuery', ParameterValue: '{day:.created_at[0:10]}' },
              { ParameterName: 'JsonParsingEngine', ParameterValue: 'JQ-1.6' },
            ],
          },
        ],
      },
    });
  });

  it("adds no delimiter to the gateway's lines, which end in their own", () => {
    expect(destinationOf('Gateway')).not.toHaveProperty('ProcessingConfiguration');
  });
});

describe('Athena', () => {
  it.each(['access_log', 'gateway_log'])("resolves the view %s in this deployment's database", (name) => {
    const encoded = /Presto View: (\S+)/.exec(glueTable(name).ViewOriginalText)?.[1] ?? '';
    expect(JSON.parse(Buffer.from(encoded, 'base64').toString())).toMatchObject({ schema: databaseName() });
  });

  it.each([
    ['Functions', 10 * 2 ** 30, 1],
    ['Auditors', 100 * 2 ** 30, 7],
  ])('holds %s to a scan cap and to their own expiring results', (readers, cap, days) => {
    expect(data.one('Athena::WorkGroup', `Log/${readers}/Workgroup`).Properties.WorkGroupConfiguration).toMatchObject({
      EnforceWorkGroupConfiguration: true,
      BytesScannedCutoffPerQuery: cap,
      ResultConfiguration: { OutputLocation: `s3://<Log/${readers}/Results>/` },
    });
    expect(lifecycleOf(data, `Log/${readers}/Results`)).toMatchObject({ ExpirationInDays: days });
  });

  it("saves the queries in the auditors' workgroup", () => {
    const queries = data.all('Athena::NamedQuery').map(({ Properties }) => Properties);
    expect(queries.map(({ Name }) => Name)).toEqual(
      expect.arrayContaining(['Who pulled this record', 'Refusals by key and gate']),
    );
    for (const query of queries) {
      expect(query).toMatchObject({ WorkGroup: '<Log/Auditors/Workgroup>', Database: '<Log/Catalog/Database>' });
    }
  });

  it("gives out the auditors' policy", () => {
    expect(api.outputs.AuditorPolicyArn).toBe('<Log/Auditors/Policy>');
  });
});

describe.each(['Auditors', 'Functions'])('the policy for %s', (readers) => {
  const allowed = () => allowedByPolicy(data, `Log/${readers}/Policy`);
  const results = `<Log/${readers}/Results.Arn>`;
  const workgroup = () => {
    const { Name } = data.one('Athena::WorkGroup', `Log/${readers}/Workgroup`).Properties;
    return `arn:aws:athena:eu-west-1:111122223333:workgroup/${Name}`;
  };
  const glue = (resource: string) => `arn:aws:glue:eu-west-1:111122223333:${resource}`;
  const catalog = () => [
    glue('catalog'),
    glue(`database/${databaseName()}`),
    ...['access_log', 'access_log_raw', 'gateway_log', 'gateway_log_raw'].map((table) =>
      glue(`table/${databaseName()}/${table}`),
    ),
  ];

  it('finds the deployment only if it is for people', () => {
    expect(allowed().includes(FIND_API)).toBe(readers === 'Auditors');
  });

  it('has what a query needs', () => {
    expect(allowed()).toEqual(
      expect.arrayContaining([
        ...['StartQueryExecution', 'GetQueryExecution', 'GetQueryResults', 'StopQueryExecution'].map(
          (action) => `athena:${action} ${workgroup()}`,
        ),
        ...catalog().map((arn) => `glue:GetTable ${arn}`),
        's3:ListBucket <Log/Bucket.Arn>',
        's3:GetObject <Log/Bucket.Arn>/*',
        `s3:GetBucketLocation ${results}`,
        `s3:GetObject ${results}/*`,
        `s3:PutObject ${results}/*`,
      ]),
    );
  });

  it('reaches the log, its own workgroup and its own results, and nothing else but the means to verify', () => {
    const others = allowed().filter(
      (line) => ![`glue:GetDatabase ${glue('database/default')}`, FIND_API].includes(line),
    );
    expect(new Set(others.map(targetOf))).toEqual(
      new Set([
        workgroup(),
        'arn:aws:athena:eu-west-1:111122223333:datacatalog/AwsDataCatalog',
        ...catalog(),
        '<Log/Bucket.Arn>',
        '<Log/Bucket.Arn>/*',
        results,
        `${results}/*`,
        ...(readers === 'Auditors' ? VERIFYING : []),
      ]),
    );
  });

  it('changes nothing but its own queries and results', () => {
    expect(
      allowed().filter((line) => line !== FIND_API && !/^\w+:(Get|BatchGet|List)\w+$/.test(actionOf(line))),
    ).toEqual([
      `athena:StartQueryExecution ${workgroup()}`,
      `athena:StopQueryExecution ${workgroup()}`,
      `s3:AbortMultipartUpload ${results}/*`,
      `s3:PutObject ${results}/*`,
    ]);
  });
});

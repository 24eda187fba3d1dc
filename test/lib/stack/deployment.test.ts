import path from 'node:path';
import { CfnResource } from 'aws-cdk-lib';
import { PolicyStatement, Role } from 'aws-cdk-lib/aws-iam';
import { Bucket } from 'aws-cdk-lib/aws-s3';
import { describe, expect, it } from 'vitest';
import { tableGrant } from '../../../lambdas/aws/grants.ts';
import { EXAMPLE_PROJECT } from '../../../lib/package-root.ts';
import { readContext } from '../../../lib/stack/context.ts';
import { deriveResourceNames } from '../../../lib/stack/names.ts';
import { allowedBy, allowedByRole, type PolicyHolder, targetOf } from './access.ts';
import { functionSpec, newApp, type Synthesized, smallBuild, synthesize } from './synthesize.ts';

const withPaths = (...paths: string[]) => ({
  build: smallBuild({ routes: paths.map((path) => ({ method: 'GET', path, function: 'GetThings' })) }),
});

describe('the synth fails', () => {
  it("on a value that CloudFormation's rules reject", () => {
    expect(() =>
      synthesize({}, ({ api }) => {
        const lambda = api.node.findChild('Functions').node.findChild('GetThings').node.defaultChild?.node.defaultChild;
        if (CfnResource.isCfnResource(lambda)) lambda.addPropertyOverride('MemorySize', 64);
      }),
    ).toThrow(/MemorySize/);
  });

  it('on a bucket that cdk-nag rejects', () => {
    expect(() => synthesize({}, ({ data }) => new Bucket(data, 'Careless'))).toThrow(/AwsSolutions-S10/);
  });

  it("on a wildcard in a function's role, which no exception covers", () => {
    expect(() =>
      synthesize({}, ({ api }) => {
        const role = api.node.findChild('Functions').node.findChild('GetThings').node.findChild('Role');
        if (role instanceof Role)
          role.addToPolicy(new PolicyStatement({ actions: ['s3:GetObject'], resources: ['*'] }));
      }),
    ).toThrow(/AwsSolutions-IAM5/);
  });

  it('on a route to a function that does not exist', () => {
    const build = smallBuild({ routes: [{ method: 'GET', path: '/', function: 'Missing' }] });
    expect(() => synthesize({ build })).toThrow('function Missing');
  });
});

describe('an update', () => {
  it('redeploys the stage when a route changes, and only then', () => {
    const idFor = (...paths: string[]) => synthesize(withPaths(...paths)).api.one('ApiGateway::Deployment').logicalId;
    const before = idFor('/v1/things');
    expect(idFor('/v1/things')).toBe(before);
    expect(idFor('/v1/things', '/v1/things/{id}')).not.toBe(before);
  });
});

describe('two deployments in one account', () => {
  /** Every string that a resource gives as its own name, and the exports. Glue tables and saved queries have a parent. */
  const physicalNames = ({ data, api }: Synthesized) => [
    ...Object.keys({ ...data.exports, ...api.exports }),
    ...[...data.resources, ...api.resources]
      .filter(({ Type }) => Type !== 'AWS::Athena::NamedQuery')
      .flatMap(({ Properties }) => [...Object.entries(Properties), ...Object.entries(Properties.DatabaseInput ?? {})])
      .filter(([key, value]) => key.endsWith('Name') && key !== 'StageName' && !String(value).startsWith('<'))
      .map(([, value]) => value),
  ];

  it('share no name, even when their own differ only by case', () => {
    const first = physicalNames(synthesize({ name: 'Acme-Prod' }));
    const second = physicalNames(synthesize({ name: 'acme-prod' }));
    expect(first).toContainEqual(expect.stringMatching(/^acme_prod_/));
    expect(first.filter((name) => second.includes(name))).toEqual([]);
  });

  it("fit the longest name into Firehose's 64 characters", () => {
    expect(deriveResourceNames('a'.repeat(37)).gatewayStream).toHaveLength(64);
  });

  it.each(['', '1st', 'my_api', 'a'.repeat(38), 'Acme-Data'])('cannot be named %j', (name) => {
    expect(() => deriveResourceNames(name)).toThrow('The deployment name');
  });
});

describe('a project of 200 functions and 400 routes', () => {
  it('fits the limits of CloudFormation and IAM', () => {
    const grants = [
      { kind: 'write-log' } as const,
      tableGrant('timeline', ['PutItem'], 'LOG#*', 'BACKLOG#*'),
      tableGrant('control', ['GetItem'], 'POLICY#*'),
      tableGrant('activity', ['UpdateItem'], 'RATE#*'),
      tableGrant('activity', ['GetItem', 'PutItem', 'DeleteItem'], 'CLAIM#*'),
      tableGrant('records', ['GetItem', 'PutItem'], 'RECORDS#Opportunity#*'),
    ];
    const functions = Array.from({ length: 200 }, (_, n) => functionSpec(`GetOpportunities${n}ById`, grants));
    const routes = functions.flatMap(({ name }, n) =>
      ['GET', 'HEAD'].map((method) => ({ method, path: `/v1/opportunities${n}/{id}`, function: name })),
    );
    const { api } = synthesize({ build: smallBuild({ functions, routes, authorizer: 'GetOpportunities0ById' }) });

    expect(api.resources.length).toBeLessThanOrEqual(500);
    expect(api.bytes).toBeLessThanOrEqual(1_000_000);
    expect(allowedByRole(api, 'Gateway/InvokeRole')).toHaveLength(200);

    const longestArn = `arn:aws-us-gov:lambda:us-gov-west-1:111122223333:function:${'f'.repeat(64)}`;
    const policies = api.all<PolicyHolder>('IAM::ManagedPolicy').filter(({ path }) => path.startsWith('Gateway/'));
    expect(policies.length).toBeLessThanOrEqual(10);
    for (const { Properties } of policies) {
      const text = allowedBy(Properties).reduce(
        (json, line) => json.replace(targetOf(line), longestArn),
        JSON.stringify(Properties.PolicyDocument),
      );
      expect(text.length).toBeLessThanOrEqual(6144);
    }
  });
});

describe('context', () => {
  it('defaults to the example, deployed as Sluicegate', () => {
    expect(readContext(newApp())).toEqual({ project: EXAMPLE_PROJECT, name: 'Sluicegate' });
  });

  it.each(['400', 400])('takes a folder, a name and a retention of %j', (logRetentionDays) => {
    expect(readContext(newApp({ project: '../shop', name: 'Shop', logRetentionDays }))).toEqual({
      project: path.resolve('../shop'),
      name: 'Shop',
      logRetentionDays: 400,
    });
  });

  it('takes the locations of existing tables as text or as a list, each as a whole folder', () => {
    const sourceLocations = ['s3://lake/orders/', 's3://other/'];
    for (const given of ['s3://lake/orders, s3://other', sourceLocations]) {
      expect(readContext(newApp({ sourceLocations: given }))).toMatchObject({ sourceLocations });
    }
  });

  it.each([
    [{ sourceLocations: 'lake/orders' }, 'must be a folder'],
    [{ sourceLocations: 's3://lake/*' }, 'must be a folder'],
    [{ sourceKeys: 'arn:aws:kms:eu-west-1:111122223333:alias/lake' }, 'not an alias'],
    [{ metricsScanCapGib: '0' }, 'whole number of GiB'],
  ])('refuses %j', (context, message) => {
    expect(() => readContext(newApp(context))).toThrow(message);
  });

  it.each(['0', '', 'a year', 1.5, true])('refuses a retention of %j', (logRetentionDays) => {
    expect(() => readContext(newApp({ logRetentionDays }))).toThrow('logRetentionDays: must be a whole number of days');
  });
});

// The built construct in a team's own app, which has none of our feature flags, over a project of 150 endpoints.
import fs from 'node:fs';
import path from 'node:path';
import { App, Stack, Validations } from 'aws-cdk-lib';
import { Certificate } from 'aws-cdk-lib/aws-certificatemanager';
import { AttributeType, Table } from 'aws-cdk-lib/aws-dynamodb';
import { PolicyStatement } from 'aws-cdk-lib/aws-iam';
import { Key } from 'aws-cdk-lib/aws-kms';
import { Bucket } from 'aws-cdk-lib/aws-s3';
import { Topic } from 'aws-cdk-lib/aws-sns';
import type { CloudAssembly } from 'aws-cdk-lib/cx-api';
import { beforeAll, describe, expect, it } from 'vitest';
import { addChecks, Sluicegate } from '../../lib/stack/index.ts';
import { allowedBy, type PolicyHolder } from '../lib/stack/access.ts';
import { STATEFUL_IDS, statefulIdsOf } from '../lib/stack/stateful.ts';
import { Template } from '../lib/stack/template.ts';
import { folderOutside } from './outside.ts';

const project = folderOutside('large', {
  'sluicegate.config.ts': `
    import { defineEndpoint, defineProject, defineResource, defineSchema, oneOf } from 'sluicegate';
    import * as z from 'sluicegate/zod';
    const fields = z.object({ title: z.string(), total: z.number() });
    const Invoice = defineSchema({ name: 'Invoice', fields });
    const operations = ['list', 'get', 'create', 'update', 'delete'];
    export default defineProject({
      resources: Array.from({ length: 28 }, (_, n) =>
        defineResource({ name: 'PurchaseOrder' + n, path: '/v1/purchase-orders' + n, fields, operations })),
      endpoints: Array.from({ length: 10 }, (_, n) =>
        defineEndpoint({ route: 'GET /v1/invoices' + n + '/{id}', summary: 'Get one', output: oneOf(Invoice), handler() {} })),
    });`,
});

let shop: Sluicegate;
let assembly: CloudAssembly;
let production: { data: Template; api: Template };
let staging: typeof production;

beforeAll(() => {
  const context = {
    logRetentionDays: '30',
    'aws:cdk:enable-path-metadata': true,
    '@aws-cdk/core:validateAgainstDefaultRules': true,
  };
  const app = new App({ outdir: folderOutside('cdk.out'), context });
  const env = { account: '111122223333', region: 'eu-west-1' };
  const team = new Stack(app, 'Team', { env });
  const invoices = new Table(team, 'Invoices', {
    partitionKey: { name: 'id', type: AttributeType.STRING },
    pointInTimeRecoverySpecification: { pointInTimeRecoveryEnabled: true },
  });
  shop = new Sluicegate(app, 'Shop', {
    project,
    env,
    encryptionKey: new Key(team, 'Key', { enableKeyRotation: true }),
    alarmTopic: new Topic(team, 'Topic', { enforceSSL: true }).topicArn,
    domainName: 'api.acme.example',
    certificate: new Certificate(team, 'Certificate', { domainName: 'api.acme.example' }),
    corsOrigins: ['https://app.acme.example', 'https://partners.acme.example'],
  });
  const getInvoice = shop.endpoint('GET /v1/invoices3/{id}');
  invoices.grant(getInvoice, 'dynamodb:GetItem');
  getInvoice.addEnvironment('INVOICES_TABLE', invoices.tableName);
  const getScan = shop.endpoint('GET /v1/invoices4/{id}');
  const scans = Bucket.fromBucketName(team, 'Scans', 'acme-scans');
  getScan.addToRolePolicy(new PolicyStatement({ actions: ['s3:GetObject'], resources: [scans.arnForObjects('*')] }));
  Validations.of(getScan.role).acknowledge({
    id: 'AwsSolutions-IAM5[Resource::arn:<AWS::Partition>:s3:::acme-scans/*]',
    reason: 'It serves any scan.',
  });
  new Sluicegate(app, 'Staging', { project, env, name: 'ShopStaging' });
  addChecks(app);
  assembly = app.synth();

  const ofTeam = new Template(assembly.getStackByName('Team'));
  const read = (name: string) => {
    const data = new Template(assembly.getStackByName(`${name}-Data`), ofTeam);
    const exports = { ...ofTeam.exports, ...data.exports };
    return { data, api: new Template(assembly.getStackByName(name), { exports }) };
  };
  production = read('Shop');
  staging = read('ShopStaging');
});

describe('a project of 150 endpoints', () => {
  it("fits CloudFormation's limits", () => {
    const { api, data } = production;
    expect(api.all('Lambda::Function').filter(({ path }) => /PurchaseOrders|Invoices/.test(path))).toHaveLength(150);
    console.info(`150 endpoints: ${api.resources.length} resources and ${api.bytes} bytes in the API stack`);
    for (const { resources, bytes, outputs } of [api, data]) {
      expect(resources.length).toBeLessThanOrEqual(500);
      expect(bytes).toBeLessThanOrEqual(1_000_000);
      expect(Object.keys(outputs).length).toBeLessThanOrEqual(200);
    }
  });

  it('has no nested template, which the offline rules would skip', () => {
    const templates = fs.readdirSync(assembly.directory).filter((file) => file.endsWith('.template.json'));
    expect(templates.sort()).toEqual(assembly.stacks.map(({ templateFile }) => templateFile).sort());
  });

  it("fits API Gateway's default quota of 300 path resources", () => {
    const { Body } = production.api.one<{ Body: { paths: object } }>('ApiGateway::RestApi').Properties;
    const withParents = Object.keys(Body.paths).flatMap((each) =>
      each.split('/').map((_, at, parts) => parts.slice(0, at + 1).join('/')),
    );
    expect(new Set(withParents).size).toBeLessThanOrEqual(300);
  });
});

describe('an endpoint', () => {
  it("is granted the team's table, and no other function is", () => {
    const users = production.api.resources.filter((each) => JSON.stringify(each.Properties).includes('<Invoices'));
    expect(users.map((each) => each.path).sort()).toEqual([
      'Functions/GetInvoices3ById',
      'Functions/GetInvoices3ById/Role/DefaultPolicy',
    ]);
    const { Properties } = production.api.one<PolicyHolder>(
      'IAM::Policy',
      'Functions/GetInvoices3ById/Role/DefaultPolicy',
    );
    expect(allowedBy(Properties)).toContain('dynamodb:GetItem <Invoices.Arn>');
  });

  it.each(['GET /v1/invoices3', 'GET /v1/admin/keys'])("must be the project's own, unlike %s", (route) => {
    expect(() => shop.endpoint(route)).toThrow(
      `The project does not declare ${route}. It has GET /v1/purchase-orders0,`,
    );
  });
});

it("alarms go to a topic of the team's own stack", () => {
  const actions = production.api.all('CloudWatch::Alarm').map(({ Properties }) => Properties.AlarmActions);
  expect(actions).toEqual(Array(13).fill(['<Topic>']));
});

it('an option that is given as context, which the construct does not read, gets a warning', () => {
  const messages = assembly.getStackByName('Shop').messages.map(({ entry }) => entry.data);
  expect(messages).toContainEqual(expect.stringContaining('context value logRetentionDays has no effect'));
});

it('the construct cannot go in a stack', () => {
  expect(() => new Sluicegate(new Stack(new App(), 'Team'), 'Shop', { project })).toThrow('goes in an App or a Stage');
});

describe('two deployments in one account', () => {
  it("have the logical ids that the checkout's app gives, so a team can move from one to the other", () => {
    expect(statefulIdsOf(production.data)).toEqual(STATEFUL_IDS);
    expect(statefulIdsOf(staging.data)).toEqual(STATEFUL_IDS);
  });

  it("fit IAM's default quota of 1,000 roles, and set nothing that an account has one of", () => {
    const stacks = [production, staging].flatMap(({ data, api }) => [data, api]);
    expect(stacks.flatMap((each) => each.all('IAM::Role')).length).toBeLessThan(1000);
    const single = ['ApiGateway::Account', 'IAM::ServiceLinkedRole', 'Glue::DataCatalogEncryptionSettings'];
    expect(stacks.flatMap((each) => single.flatMap((type) => each.all(type)))).toEqual([]);
  });

  it('share no export or sign-in domain', () => {
    const namesOf = ({ data }: typeof production) => [
      ...Object.keys(data.exports),
      data.one('Cognito::UserPoolDomain').Properties.Domain,
    ];
    expect(namesOf(production).filter((name) => namesOf(staging).includes(name))).toEqual([]);
  });
});

it.each([
  [{ project: path.join(project, 'missing') }, 'There is no folder'],
  [{ project, logRetention: 30 }, /^Sluicegate takes project, name, env, logRetentionDays, .*; not "logRetention"$/],
  [{ project, sourceLocations: ['s3://lake/*'] }, 'The prop sourceLocations.0: must be a folder'],
])('the construct names what is wrong with %j', (props, message) => {
  expect(() => new Sluicegate(new App(), 'Shop', props)).toThrow(message);
});

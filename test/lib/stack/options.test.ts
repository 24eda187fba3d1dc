import { Stage } from 'aws-cdk-lib';
import { describe, expect, it } from 'vitest';
import { readContext } from '../../../lib/stack/context.ts';
import { addDeployment } from '../../../lib/stack/deployment.ts';
import { allowedByPolicy, allowedByRole, type PolicyHolder } from './access.ts';
import { STATEFUL_IDS, statefulIdsOf } from './stateful.ts';
import { newApp, smallBuild, synthesize } from './synthesize.ts';

const KEY = 'arn:aws:kms:eu-west-1:111122223333:key/1234abcd-12ab-34cd-56ef-1234567890ab';
const CERTIFICATE = 'arn:aws:acm:eu-west-1:111122223333:certificate/1234abcd-12ab-34cd-56ef-1234567890ab';
const ACL = 'arn:aws:wafv2:eu-west-1:111122223333:regional/webacl/api/1234abcd-12ab-34cd-56ef-1234567890ab';

const { data, api } = synthesize(
  readContext(
    newApp({
      encryptionKey: KEY,
      domainName: 'api.acme.example',
      certificate: CERTIFICATE,
      hostedZone: 'Z0123456789ABC',
      webAclArn: ACL,
      corsOrigins: 'https://app.acme.example, http://localhost:5173',
      tracing: 'false',
    }),
  ),
);

it('no option changes the logical id of what holds data', () => {
  expect(statefulIdsOf(data)).toEqual(STATEFUL_IDS);
});

describe('a custom domain', () => {
  it('is regional, maps to the stage, and gets its record', () => {
    expect(api.one('ApiGateway::DomainName').Properties).toMatchObject({
      DomainName: 'api.acme.example',
      RegionalCertificateArn: CERTIFICATE,
      SecurityPolicy: 'TLS_1_2',
    });
    expect(api.one('ApiGateway::BasePathMapping').Properties).toEqual({
      DomainName: '<Domain>',
      RestApiId: '<Gateway/Api>',
      Stage: '<Gateway/Api/DeploymentStage.prod>',
    });
    expect(api.one('Route53::RecordSet').Properties).toMatchObject({
      HostedZoneId: 'Z0123456789ABC',
      Name: 'api.acme.example.',
      AliasTarget: { DNSName: api.outputs.DomainTarget },
    });
  });

  it('is where tenants call, people sign in and invitations lead', () => {
    expect(api.outputs).toMatchObject({
      Url: 'https://api.acme.example',
      CallbackUrl: 'https://api.acme.example/v1/auth/callback',
    });
    expect(JSON.stringify(data.one('Cognito::UserPool').Properties)).toContain('https://api.acme.example/console/');
  });

  it.each([
    [{ domainName: 'api.acme.example' }, 'domainName needs certificate'],
    [{ certificate: { certificateArn: CERTIFICATE } }, 'certificate needs domainName'],
    [{ hostedZone: { hostedZoneId: 'Z1' } }, 'hostedZone needs domainName'],
  ])('cannot be just %j', (props, message) => {
    expect(() => synthesize(props)).toThrow(message);
  });
});

it('a web ACL guards the stage, and so both of its URLs', () => {
  expect(api.one('WAFv2::WebACLAssociation').Properties).toEqual({
    WebACLArn: ACL,
    ResourceArn: 'arn:aws:apigateway:eu-west-1::/restapis/<Gateway/Api>/stages/<Gateway/Api/DeploymentStage.prod>',
  });
});

it("CORS origins reach the functions, and pages can read the gateway's refusals", () => {
  expect(api.one('Lambda::Function', 'Functions/GetThings').Properties.Environment).toEqual({
    Variables: { SLUICEGATE_CORS_ORIGINS: 'https://app.acme.example,http://localhost:5173' },
  });
  const { Body } = api.one<{ Body: Record<string, object> }>('ApiGateway::RestApi').Properties;
  const responses = Object.values(Body['x-amazon-apigateway-gateway-responses']);
  const allowed = responses.map(
    (each) => each.responseParameters['gatewayresponse.header.Access-Control-Allow-Origin'],
  );
  expect(new Set(allowed)).toEqual(new Set(["'*'"]));
});

it.each([
  ['encryptionKey', { encryptionKey: { keyArn: KEY } }],
  ['certificate', { domainName: 'api.acme.example', certificate: { certificateArn: CERTIFICATE } }],
  ['webAclArn', { webAclArn: ACL }],
  ['alarmTopic', { alarmTopic: 'arn:aws:sns:eu-west-1:111122223333:on-call' }],
])('%s cannot be in another region', (option, props) => {
  expect(() => synthesize({ ...props, env: { region: 'us-east-1' } })).toThrow(
    `${option} is in eu-west-1, and must be in the deployment's region, us-east-1`,
  );
});

it('two deployments may share a name only in different regions', () => {
  const app = newApp();
  const add = (id: string, region: string) =>
    addDeployment(new Stage(app, id, { env: { region } }), { name: 'Shop', build: smallBuild() });
  add('Europe', 'eu-west-1');
  add('America', 'us-east-1');
  expect(() => add('Staging', 'eu-west-1')).toThrow('Staging/Shop-Data and Europe/Shop-Data would both be the stack');
});

describe('tracing', () => {
  it('leaves no function traced and no role with access to X-Ray when it is off, and keeps the alarms', () => {
    expect(api.all('Lambda::Function').map(({ Properties }) => Properties.TracingConfig)).toEqual([
      undefined,
      undefined,
    ]);
    expect(JSON.stringify(api.resources)).not.toContain('xray:');
    expect(api.all('CloudWatch::Alarm')).toHaveLength(12);
  });

  it.each([
    ['true', true],
    [true, true],
    ['false', false],
    [false, false],
    [undefined, undefined],
  ])('reads %j as %j', (tracing, expected) => {
    expect(readContext(newApp({ tracing })).tracing).toBe(expected);
  });

  it.each(['off', 'False', '', 0])('cannot be %j', (tracing) => {
    expect(() => readContext(newApp({ tracing }))).toThrow('Context value tracing: must be true or false');
  });
});

describe("the team's key", () => {
  const without = (type: string) =>
    data.all(type).flatMap(({ path, Properties }) => (JSON.stringify(Properties).includes(KEY) ? [] : path));

  it("encrypts every table, workgroup and delivered file, and every bucket but that of S3's own logs", () => {
    expect(['DynamoDB::Table', 'Athena::WorkGroup', 'KinesisFirehose::DeliveryStream'].flatMap(without)).toEqual([]);
    expect(without('S3::Bucket')).toEqual(['ServerAccessLogs']);
  });

  it('can be used by all who reach those, and only through them', () => {
    const holders = [
      allowedByRole(api, 'Functions/Authorizer/Role'),
      allowedByRole(api, 'Functions/GetThings/Role'),
      allowedByRole(data, 'Log/Access/Role'),
      allowedByRole(data, 'Log/Gateway/Role'),
      allowedByPolicy(api, 'OperatorPolicy'),
      allowedByPolicy(data, 'Log/Auditors/Policy'),
    ];
    for (const allowed of holders) {
      expect(allowed.filter((line) => line.endsWith(KEY))).toEqual([
        `kms:Decrypt ${KEY}`,
        `kms:GenerateDataKey ${KEY}`,
      ]);
    }
    const [{ Condition }] = api.one<PolicyHolder>('IAM::ManagedPolicy', 'KeyPolicy').Properties.PolicyDocument
      .Statement;
    expect(Condition?.StringEquals['kms:ViaService']).toContain('dynamodb.eu-west-1.amazonaws.com');
  });
});

it.each([
  ['corsOrigins', '*'],
  ['corsOrigins', 'null'],
  ['corsOrigins', 'https://*.acme.example'],
  ['corsOrigins', 'https://app.acme.example/'],
  ['corsOrigins', 'https://App.acme.example:443'],
  ['domainName', 'https://api.acme.example'],
  ['certificate', KEY],
  ['encryptionKey', 'alias/data'],
  ['webAclArn', ACL.replace('regional', 'global')],
])('%s cannot be %s', (key, value) => {
  expect(() => readContext(newApp({ [key]: value }))).toThrow(new RegExp(`^Context value ${key}.*: must be a`));
});

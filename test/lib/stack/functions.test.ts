import { beforeAll, describe, expect, it } from 'vitest';
import { tableGrant } from '../../../lambdas/aws/grants.ts';
import type { Build } from '../../../lib/build/manifest.ts';
import { actionOf, allowedBy, allowedByPolicy, allowedByRole, type PolicyHolder } from './access.ts';
import {
  exampleOutline,
  findFunctionName,
  functionSpec,
  type Lambda,
  lambdaOf,
  type Synthesized,
  smallBuild,
  synthesize,
} from './synthesize.ts';

const OWN_LOGS = ['logs:CreateLogStream', 'logs:PutLogEvents'].map((action) => `${action} <Functions/shared-logs.Arn>`);

const accessOf = (stacks: Synthesized, name: string) =>
  allowedByRole(stacks.api, lambdaOf(stacks, name).Role, stacks.data);

describe('a grant', () => {
  let stacks: Synthesized;

  beforeAll(() => {
    const functions = [
      functionSpec('Authorizer'),
      functionSpec('GetThings', [
        tableGrant('records', ['GetItem', 'Query'], 'THING#*'),
        tableGrant('records', ['PutItem'], 'A#*', 'B#*'),
      ]),
      functionSpec('Writer', [{ kind: 'write-log' }]),
      functionSpec('Reader', [{ kind: 'query-log' }, { kind: 'query-log' }]),
    ];
    stacks = synthesize({ build: smallBuild({ functions }) });
  });

  it('is needed for any access or setting', () => {
    expect(accessOf(stacks, 'Authorizer')).toEqual(OWN_LOGS);
    expect(lambdaOf(stacks, 'Authorizer').Environment).toBeUndefined();
  });

  it('on a table allows each action on its own partitions only', () => {
    expect(accessOf(stacks, 'GetThings')).toEqual([
      'dynamodb:GetItem <Tables/Records.Arn> THING#*',
      'dynamodb:PutItem <Tables/Records.Arn> A#*',
      'dynamodb:PutItem <Tables/Records.Arn> B#*',
      'dynamodb:Query <Tables/Records.Arn> THING#*',
      ...OWN_LOGS,
    ]);
    expect(lambdaOf(stacks, 'GetThings').Environment?.Variables).toEqual({
      SLUICEGATE_RECORDS_TABLE: '<Tables/Records>',
    });
  });

  it('to write the log allows adding rows to the access stream', () => {
    expect(accessOf(stacks, 'Writer')).toEqual(['firehose:PutRecordBatch <Log/Access/Stream.Arn>', ...OWN_LOGS]);
    expect(lambdaOf(stacks, 'Writer').Environment?.Variables).toEqual({ SLUICEGATE_LOG_STREAM: '<Log/Access/Stream>' });
  });

  it("to query the log attaches the functions' own policy, once", () => {
    expect(stacks.api.one('IAM::Role', 'Functions/Reader/Role').Properties.ManagedPolicyArns).toEqual([
      '<Log/Functions/Policy>',
    ]);
    expect(lambdaOf(stacks, 'Reader').Environment?.Variables).toEqual({
      SLUICEGATE_LOG_DATABASE: '<Log/Catalog/Database>',
      SLUICEGATE_LOG_WORKGROUP: '<Log/Functions/Workgroup>',
    });
  });

  it('that names no partition is refused', () => {
    const functions = [functionSpec('Authorizer', [tableGrant('control', ['GetItem'])])];
    expect(() => synthesize({ build: smallBuild({ functions }) })).toThrow('control table names no partition');
  });
});

describe('the example', () => {
  let build: Build;
  let stacks: Synthesized;

  const actionsOn = (table: string, name: string) =>
    new Set(
      accessOf(stacks, name)
        .filter((line) => line.includes(`<Tables/${table}.Arn>`))
        .map(actionOf),
    );

  beforeAll(async () => {
    build = await exampleOutline();
    stacks = synthesize({ build });
  });

  it('runs each function on Node 24 and arm64, with no reserved concurrency', () => {
    expect(stacks.api.all('Lambda::Function')).toHaveLength(build.manifest.functions.length);
    for (const spec of build.manifest.functions) {
      expect(lambdaOf(stacks, spec.name)).toMatchObject({
        Runtime: 'nodejs24.x',
        Architectures: ['arm64'],
        Handler: `index.${spec.handler}`,
        MemorySize: spec.memoryMb,
        Timeout: spec.timeoutSeconds,
      });
      expect(lambdaOf(stacks, spec.name)).not.toHaveProperty('ReservedConcurrentExecutions');
    }
  });

  it("ends each route's function within the gateway's 29 seconds", () => {
    for (const route of build.manifest.routes) expect(lambdaOf(stacks, route.function).Timeout).toBeLessThanOrEqual(29);
  });

  it("keeps each role's own policy within IAM's 10,240 characters", () => {
    const longestArn = `arn:aws-us-gov:dynamodb:us-gov-west-1:111122223333:table/${'t'.repeat(120)}`;
    for (const { path, Properties } of stacks.api.all('IAM::Role')) {
      expect(JSON.stringify(Properties.Policies ?? []).replace(/<[^>]+>/g, longestArn).length, path).toBeLessThan(
        10_240,
      );
    }
  });

  it('shares no role, and adds no policy from outside a role but that for traces', () => {
    const roles = stacks.api.all<Lambda>('Lambda::Function').map(({ Properties }) => Properties.Role);
    expect(new Set(roles).size).toBe(roles.length);
    const shared = stacks.api.one<PolicyHolder>('IAM::Policy').Properties;
    expect(allowedBy(shared)).toEqual(['xray:PutTelemetryRecords *', 'xray:PutTraceSegments *']);
  });

  it('never allows a wildcard action or resource', () => {
    for (const line of build.manifest.functions.flatMap(({ name }) => accessOf(stacks, name))) {
      expect(line).toMatch(/^[\w-]+:\w+ [^*]/);
    }
  });

  it('opens a whole table only to the functions that work on every resource', () => {
    const wholeTables = build.manifest.functions.flatMap(({ name }) =>
      accessOf(stacks, name)
        .filter((line) => line.startsWith('dynamodb:') && !/> \w/.test(line))
        .map((line) => `${name} ${line.split(' ')[1]}`),
    );
    const expected = ['AdminRecords', 'AdminPreview', 'ApplyRetention', 'RelayChanges', 'DeliverWebhooks'];
    expect(new Set(wholeTables)).toEqual(new Set(expected.map((name) => `${name} <Tables/Records.Arn>`)));
  });

  it('keeps a read from writing records or changing the rules', () => {
    expect(actionsOn('Records', findFunctionName(build, 'GET /v1/reports/{id}'))).toEqual(
      new Set(['dynamodb:GetItem']),
    );
    expect(actionsOn('Control', findFunctionName(build, 'GET /v1/reports/{id}'))).toEqual(
      new Set(['dynamodb:GetItem']),
    );
  });

  it('keeps the authorizer and a custom endpoint away from records', () => {
    expect(actionsOn('Records', build.manifest.authorizer).size).toBe(0);
    expect(actionsOn('Records', findFunctionName(build, 'GET /v1/statuses')).size).toBe(0);
  });

  it('lets the authorizer and every route write a log row', () => {
    for (const name of [build.manifest.authorizer, ...build.manifest.routes.map((route) => route.function)]) {
      expect(accessOf(stacks, name), name).toContain('firehose:PutRecordBatch <Log/Access/Stream.Arn>');
    }
  });

  it('runs each job on its schedule', () => {
    expect(build.manifest.schedules).not.toEqual([]);
    for (const { function: name, everyMinutes } of build.manifest.schedules) {
      expect(stacks.api.one('Events::Rule', `Schedules/${name}`).Properties).toMatchObject({
        ScheduleExpression:
          { 1: 'rate(1 minute)', 60: 'rate(1 hour)' }[everyMinutes] ?? `rate(${everyMinutes} minutes)`,
        Targets: [{ Arn: `<Functions/${name}.Arn>` }],
      });
      expect(stacks.api.all('Lambda::Permission').map(({ Properties }) => Properties)).toContainEqual({
        Action: 'lambda:InvokeFunction',
        FunctionName: `<Functions/${name}.Arn>`,
        Principal: 'events.amazonaws.com',
        SourceArn: `<Schedules/${name}.Arn>`,
      });
    }
  });

  it('lets the operator find the deployment, change tenants, migrate records and log it, and not read the log', () => {
    const control = ['BatchGetItem', 'DeleteItem', 'GetItem', 'PutItem', 'Query', 'UpdateItem'];
    expect(allowedByPolicy(stacks.api, stacks.api.outputs.OperatorPolicyArn ?? '')).toEqual(
      [
        'cloudformation:DescribeStacks <this stack>',
        'cognito-idp:AdminCreateUser arn:aws:cognito-idp:eu-west-1:111122223333:userpool/<Accounts/Pool>',
        ...control.map((action) => `dynamodb:${action} <Tables/Control.Arn> *`),
        ...['DeleteItem', 'GetItem', 'PutItem', 'Query'].map((action) => `dynamodb:${action} <Tables/Records.Arn> *#*`),
        'dynamodb:PutItem <Tables/Timeline.Arn> BACKLOG#*',
        'dynamodb:PutItem <Tables/Timeline.Arn> LOG#*',
        'firehose:PutRecordBatch <Log/Access/Stream.Arn>',
      ].sort(),
    );
  });
});

import { App, NestedStack, Stack } from 'aws-cdk-lib';
import { AttributeType, Table } from 'aws-cdk-lib/aws-dynamodb';
import { Code, Function as Lambda, Runtime } from 'aws-cdk-lib/aws-lambda';
import { expect, test } from 'vitest';
import * as z from 'zod';
import { readFunctions } from '../../rehearsal/deployed/functions.ts';
import { Assembly } from '../../rehearsal/template/assembly.ts';
import { createTempFolder } from '../support/scratch.ts';

test('values cross into and out of nested stacks, as CDK passes them', () => {
  const app = new App({ outdir: createTempFolder(), context: { 'aws:cdk:enable-path-metadata': true } });
  const partitionKey = { name: 'pk', type: AttributeType.STRING };
  const data = new Stack(app, 'Data');
  const imported = data.exportValue(new Table(data, 'Table', { partitionKey, tableName: 'far' }).tableArn);
  const api = new Stack(app, 'Api');
  const own = new Table(api, 'Table', { partitionKey, tableName: 'near' });
  const inner = new Lambda(new NestedStack(new NestedStack(api, 'Outer'), 'Inner'), 'Deep', {
    runtime: Runtime.NODEJS_24_X,
    handler: 'index.handler',
    code: Code.fromAsset(createTempFolder({ 'index.mjs': '' })),
    environment: { FAR: imported, NEAR: own.tableName },
  });
  api.exportValue(inner.functionArn, { name: 'Deep' });

  const assembly = new Assembly(app.synth().directory);
  const [deep, ...others] = readFunctions(assembly);
  expect([deep.name, others]).toEqual(['Deep', []]);
  expect(deep.environment).toEqual({ FAR: 'arn:aws:dynamodb:us-east-1:000000000000:table/far', NEAR: 'near' });
  expect(deep.roleArn).toBe(assembly.only('IAM::Role', z.object({})).attributes.Arn);
  expect(assembly.output('ExportDeep')).toBe(deep.arn);
});

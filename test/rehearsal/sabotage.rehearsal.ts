// The rehearsal can fail. Each case breaks a template, and takes steps that pass on the whole one.
import fs from 'node:fs';
import path from 'node:path';
import { afterEach, expect, inject, test } from 'vitest';
import { EXAMPLE_PROJECT } from '../../lib/package-root.ts';
import { startRehearsal } from '../../rehearsal/runtime.ts';
import { synthesize } from '../../rehearsal/synth.ts';
import { Assembly } from '../../rehearsal/template/assembly.ts';
import { launcher, reportPolicy, startApp } from '../support/app.ts';
import { outcome } from '../support/client.ts';
import { createTempFolder } from '../support/scratch.ts';
import { expectTablesToFindTheLog } from './archive.ts';

const whole = await synthesize(EXAMPLE_PROJECT, inject('rehearsal').assemblies);
const started = [];
afterEach(() => Promise.allSettled(started.splice(0).map((app) => app.runtime.close())));

/** `edit` gets a function that finds a resource's properties by its type and a part of its construct's path. */
async function startWith(edit) {
  const copy = createTempFolder();
  const templates = new Map();
  for (const name of fs.readdirSync(whole)) {
    if (name.endsWith('.template.json'))
      templates.set(name, JSON.parse(fs.readFileSync(path.join(whole, name), 'utf8')));
    else fs.symlinkSync(path.join(whole, name), path.join(copy, name));
  }
  const resources = [...templates.values()].flatMap(({ Resources }) => Object.values(Resources));
  const fits = (type, part) => (each) => each.Type === `AWS::${type}` && each.Metadata['aws:cdk:path'].includes(part);
  edit((type, part = '') => resources.find(fits(type, part)).Properties);
  for (const [name, template] of templates) fs.writeFileSync(path.join(copy, name), JSON.stringify(template));

  launcher.start = (options) => startRehearsal(new Assembly(copy), options);
  const app = await startApp();
  started.push(app);
  return app;
}

const createReport = async (app) =>
  outcome(await (await app.tenant(reportPolicy())).admin('POST /v1/reports', { codename: 'A' }));

const without = (action) => (find) => {
  const { PolicyDocument } = find('IAM::Role', '/PostReports/').Policies[0];
  PolicyDocument.Statement = PolicyDocument.Statement.filter(({ Action }) => !Action.includes(action));
};
const unset = (variable) => (find) => delete find('Lambda::Function', '/PostReports/').Environment.Variables[variable];

test('nothing removed: the steps pass, and no fault is found', async () => {
  const app = await startWith(() => {});
  expect(await createReport(app)).toBe('201');
  await expectTablesToFindTheLog(app);
  await app.runtime.close();
});

test.each([
  [
    'a grant',
    without('dynamodb:UpdateItem'),
    '503 UNAVAILABLE',
    /PostReports is not allowed dynamodb:UpdateItem .*RATE#/,
  ],
  [
    'a grant that the code does without',
    without('firehose:PutRecordBatch'),
    '201',
    /PostReports is not allowed firehose:/,
  ],
  ['a variable', unset('SLUICEGATE_RECORDS_TABLE'), '503 UNAVAILABLE', /PostReports reads SLUICEGATE_RECORDS_TABLE/],
  [
    'a variable that the code does without',
    unset('SLUICEGATE_LOG_STREAM'),
    '201',
    /PostReports reads SLUICEGATE_LOG_STREAM/,
  ],
])('%s is missed, and named', async (_, edit, answer, fault) => {
  const app = await startWith(edit);
  expect(await createReport(app)).toBe(answer);
  await expect(app.runtime.close()).rejects.toThrow(fault);
});

test('a route is missed', async () => {
  const app = await startWith((find) => delete find('ApiGateway::RestApi').Body.paths['/v1/reports'].post);
  expect(await createReport(app)).toMatch(/^40[45] /);
});

test.each([
  [
    'a prefix that leads beside the table',
    (find) => {
      const to = find('KinesisFirehose::DeliveryStream', '/Access/').ExtendedS3DestinationConfiguration;
      to.Prefix = to.Prefix.replace('day=', 'day=0');
    },
    'No Glue table finds the line of access',
  ],
  [
    'a column under another name',
    (find) => {
      const { Columns } = find('Glue::Table', 'access_log_raw').TableInput.StorageDescriptor;
      Columns.find(({ Name }) => Name === 'status').Name = 'state';
    },
    'No column reads status',
  ],
])('%s is noticed', async (_, edit, fault) => {
  const app = await startWith(edit);
  expect(await createReport(app)).toBe('201');
  await expect(expectTablesToFindTheLog(app)).rejects.toThrow(fault);
});

test('a function does not start on another version of Node than its template names', async () => {
  const app = await startWith((find) =>
    Object.assign(find('Lambda::Function', '/ForwardLog/'), { Runtime: 'nodejs22.x' }),
  );
  await expect(app.runtime.invoke('ForwardLog', {})).rejects.toThrow('deployed on nodejs22.x, and this is Node 24.');
});

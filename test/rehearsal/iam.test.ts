import { describe, expect, test } from 'vitest';
import { findAllowingStatements, iamStatementSchema } from '../../rehearsal/iam/policy.ts';
import { requiredPermissions } from '../../rehearsal/iam/required-permissions.ts';
import { reportUnusedGrants } from '../../rehearsal/report.ts';

const allow = (more = {}) =>
  iamStatementSchema.parse({ Effect: 'Allow', Action: 's3:Get*', Resource: 'arn:b/a.?/*', ...more });
const need = { action: 's3:GetObject', resource: 'arn:b/a.1/x/y' };
const allows = (statements, more = {}) => findAllowingStatements(statements, { ...need, ...more }).length > 0;

describe('a policy', () => {
  test('matches actions in any case, and resources exactly but for * and ?', () => {
    expect(allows([allow()], { action: 'S3:getobject' })).toBe(true);
    expect(allows([allow()], { action: 's3:PutObject' })).toBe(false);
    for (const resource of ['arn:b/A.1/x', 'arn:b/ax1/x', 'arn:b/a.12/x']) {
      expect(allows([allow()], { resource })).toBe(false);
    }
  });

  test('allows nothing by default, and a Deny wins', () => {
    expect([allows([]), allows([allow()]), allows([allow(), allow({ Effect: 'Deny' })])]).toEqual([false, true, false]);
  });

  test.each([
    ['ForAllValues:StringLike', ['A#1', 'A#2'], true],
    ['ForAllValues:StringLike', ['A#1', 'B#2'], false],
    ['ForAllValues:StringLike', undefined, true],
    ['ForAnyValue:StringLike', ['A#1', 'B#2'], true],
    ['StringLike', undefined, false],
    ['StringLikeIfExists', undefined, true],
    ['StringLikeIfExists', ['B#1'], false],
    ['StringEquals', ['A#1'], false],
    ['ArnNotEquals', ['A#1'], false],
    ['ArnNotEquals', undefined, true],
  ])('%s A#* on %j is %s', (operator, values, expected) => {
    expect(allows([allow({ Condition: { [operator]: { key: 'A#*' } } })], { context: { key: values } })).toBe(expected);
  });

  test('that says more than is understood is refused', () => {
    expect(() => allow({ NotResource: '*' })).toThrow('NotResource');
    expect(() => allow({ Resource: `arn:b/\${aws:username}` })).toThrow('policy variables');
    expect(() => allows([allow({ Condition: { IpAddress: { key: '::1' } } })])).toThrow('condition IpAddress');
  });
});

describe('a call', () => {
  const call = (service, request, path = '/', body = {}) =>
    requiredPermissions(
      { service, request, path, body: Buffer.from(JSON.stringify(body)) },
      { findPartitionKey: () => 'pk' },
    );
  const dynamoDb = (operation, body) => call('dynamodb', { headers: { 'x-amz-target': `D.${operation}` } }, '/', body);

  test('to read a batch needs all its partitions at once', async () => {
    const [{ context }] = await dynamoDb('BatchGetItem', {
      RequestItems: { t: { Keys: [{ pk: { S: 'A' } }, { pk: { S: 'B' } }] } },
    });
    expect(context).toEqual({ 'dynamodb:LeadingKeys': ['A', 'B'] });
  });

  test('to copy needs to read the source too', async () => {
    expect(await call('s3', { method: 'PUT', headers: { 'x-amz-copy-source': 'b/from%20x' } }, '/b/to')).toEqual([
      { action: 's3:PutObject', resource: 'arn:aws:s3:::b/to' },
      { action: 's3:GetObject', resource: 'arn:aws:s3:::b/from x' },
    ]);
  });

  test('that is not known does not pass', async () => {
    await expect(dynamoDb('Scan', { TableName: 't' })).rejects.toThrow('dynamodb:Scan');
    await expect(call('sns', { headers: { 'x-amz-target': 'S.Publish' } })).rejects.toThrow('sns:Publish');
  });
});

test('the report lists what a role used in no deployment', () => {
  const { summary, full } = reportUnusedGrants([
    { A: { read: true, write: false, drop: false }, B: { read: false } },
    { A: { read: false, write: true, drop: false } },
  ]);
  expect(summary).toBe('The roles hold 4 granted actions, and the tests used 2. No role used these:\n  drop: A');
  expect(full).toContain('Unused:\ndrop\n  A\nread\n  B\n');
});

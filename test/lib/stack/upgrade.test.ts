import { expect, it } from 'vitest';
import { STATEFUL_IDS, statefulIdsOf } from './stateful.ts';
import { synthesize } from './synthesize.ts';

const { data, api } = synthesize({});

it('whatever holds data keeps its logical id', () => {
  expect(statefulIdsOf(data)).toEqual(STATEFUL_IDS);
});

it('the API keeps its logical id, and so its URL', () => {
  expect(api.one('ApiGateway::RestApi').logicalId).toBe('GatewayApi4EDF2151');
});

it('what CloudFormation cannot change without a replacement stays as it is', () => {
  for (const { Properties } of data.all('DynamoDB::Table')) {
    expect(Properties).not.toHaveProperty('TableName');
    expect(Properties.KeySchema).toEqual([
      { AttributeName: 'pk', KeyType: 'HASH' },
      { AttributeName: 'sk', KeyType: 'RANGE' },
    ]);
  }
  for (const { Properties } of data.all('S3::Bucket')) expect(Properties).not.toHaveProperty('BucketName');
  const databases = data.all<{ DatabaseInput: { Name: string } }>('Glue::Database');
  expect(databases.map(({ Properties }) => Properties.DatabaseInput.Name)).toEqual([
    'sluicegate_ffbfbf3a',
    'sluicegate_ffbfbf3a_data',
  ]);
  expect(data.one('KMS::Key').Properties).toMatchObject({ KeySpec: 'ECC_NIST_P256', KeyUsage: 'SIGN_VERIFY' });
});

import { beforeAll, expect, it } from 'vitest';
import type { Build } from '../../../../lib/build/manifest.ts';
import { readContext } from '../../../../lib/stack/context.ts';
import { allowedByPolicy, allowedByRole, type PolicyHolder } from '../../../lib/stack/access.ts';
import {
  exampleOutline,
  functionSpec,
  newApp,
  type Synthesized,
  smallBuild,
  synthesize,
} from '../../../lib/stack/synthesize.ts';

const KEY = '<Log/Chain/Key.Arn>';
const DIGESTS = '<Log/Chain/Bucket.Arn>';

let build: Build;
let stacks: Synthesized;

beforeAll(async () => {
  build = await exampleOutline();
  const { logRetentionDays, logLockDays, logLockMode } = readContext(
    newApp({ logRetentionDays: '400', logLockDays: '365', logLockMode: 'compliance' }),
  );
  stacks = synthesize({ build, logRetentionDays, logLockDays, logLockMode });
});

it('gives the key, the digests and the noted end to no role but that of the hourly job, which serves no request', () => {
  const { api, data } = stacks;
  const reaching = [api, data].flatMap((template) =>
    template
      .all('IAM::Role')
      .filter(({ path }) => allowedByRole(template, path, data).some((line) => /<Log\/Chain\/| CHAIN$/.test(line))),
  );
  expect(reaching.map(({ path }) => path)).toEqual(['Functions/SealLog/Role']);
  expect(build.manifest.schedules).toContainEqual({ function: 'SealLog', everyMinutes: 60 });
  expect(build.manifest.routes.map((route) => route.function)).not.toContain('SealLog');
  expect(allowedByRole(api, 'Gateway/InvokeRole').join()).not.toContain('SealLog');
});

it("has an asymmetric key that outlives the stack, and whose own policy names only the account's IAM", () => {
  const key = stacks.data.one<{ KeyPolicy: { Statement: object[] } }>('KMS::Key', KEY);
  expect(key).toMatchObject({
    DeletionPolicy: 'Retain',
    Properties: { KeySpec: 'ECC_NIST_P256', KeyUsage: 'SIGN_VERIFY' },
  });
  expect(key.Properties.KeyPolicy.Statement).toMatchObject([{ Principal: { AWS: 'arn:aws:iam::111122223333:root' } }]);
});

it('lets the job read the log and add digests, and change neither', () => {
  expect(allowedByRole(stacks.api, 'Functions/SealLog/Role', stacks.data).filter((l) => !/^logs:/.test(l))).toEqual([
    'dynamodb:GetItem <Tables/Timeline.Arn> CHAIN',
    'dynamodb:PutItem <Tables/Timeline.Arn> CHAIN',
    `kms:GetPublicKey ${KEY}`,
    `kms:Sign ${KEY}`,
    's3:GetObject <Log/Bucket.Arn>/*',
    `s3:GetObject ${DIGESTS}/*`,
    's3:ListBucket <Log/Bucket.Arn>',
    `s3:ListBucket ${DIGESTS}`,
    `s3:PutObject ${DIGESTS}/*`,
  ]);
});

it('lets an auditor verify, and not sign', () => {
  const allowed = allowedByPolicy(stacks.data, 'Log/Auditors/Policy');
  expect(allowed.filter((line) => /<Log\/Chain\/|^dynamodb:/.test(line))).toEqual([
    'dynamodb:GetItem <Tables/Timeline.Arn> CHAIN',
    `kms:GetPublicKey ${KEY}`,
    `s3:GetObject ${DIGESTS}/*`,
    `s3:ListBucket ${DIGESTS}`,
  ]);
});

it('lets only Firehose add to the log', () => {
  const { PolicyDocument } = stacks.data.one<PolicyHolder>('S3::BucketPolicy', 'Log/Bucket/Policy').Properties;
  expect(PolicyDocument.Statement).toContainEqual({
    Effect: 'Deny',
    Principal: { AWS: '*' },
    Action: 's3:PutObject',
    Resource: '<Log/Bucket.Arn>/*',
    Condition: { ArnNotEquals: { 'aws:PrincipalArn': ['<Log/Access/Role.Arn>', '<Log/Gateway/Role.Arn>'] } },
  });
});

it('tells the job the retention by value, since an export could not change, and lets no digest expire', () => {
  expect(stacks.api.one('Lambda::Function', 'Functions/SealLog').Properties).toMatchObject({
    Environment: { Variables: { SLUICEGATE_LOG_RETENTION_DAYS: '400' } },
  });
  expect(Object.values(stacks.data.exports)).not.toContain('400');
  expect(JSON.stringify(stacks.data.one('S3::Bucket', DIGESTS))).not.toContain('ExpirationInDays');
});

it('locks the log and its digests when asked to, and nothing otherwise', () => {
  const locks = ({ data }: Synthesized) =>
    data
      .all('S3::Bucket')
      .filter(({ Properties }) => Properties.ObjectLockEnabled)
      .map(({ path, Properties }) => [path, Properties.ObjectLockConfiguration]);
  const lock = { ObjectLockEnabled: 'Enabled', Rule: { DefaultRetention: { Mode: 'COMPLIANCE', Days: 365 } } };
  expect(Object.fromEntries(locks(stacks))).toEqual({ 'Log/Bucket': lock, 'Log/Chain/Bucket': lock });
  expect(locks(synthesize({}))).toEqual([]);
});

it('refuses a lock that makes no sense', () => {
  expect(() => synthesize({ logLockDays: 31, logRetentionDays: 30 })).toThrow('past logRetentionDays');
  expect(() => synthesize({ logLockMode: 'compliance' })).toThrow('without logLockDays');
  expect(() => readContext(newApp({ logLockMode: 'legal' }))).toThrow('must be governance or compliance');
});

it.each(['Authorizer', 'GetThings'])('refuses to let %s sign', (signer) => {
  const functions = ['Authorizer', 'GetThings'].map((name) =>
    functionSpec(name, name === signer ? [{ kind: 'seal-log' }] : []),
  );
  expect(() => synthesize({ build: smallBuild({ functions }) })).toThrow(`${signer} serves requests`);
});

import { Duration, RemovalPolicy } from 'aws-cdk-lib';
import { type IManagedPolicy, ManagedPolicy, type PolicyStatement } from 'aws-cdk-lib/aws-iam';
import { type IKey, Key, KeySpec, KeyUsage } from 'aws-cdk-lib/aws-kms';
import type { Bucket, IBucket } from 'aws-cdk-lib/aws-s3';
import { Construct } from 'constructs';
import { HEAD_PARTITION } from '../../../lambdas/audit/chain/head.ts';
import type { Manifest } from '../../build/manifest.ts';
import { allow } from '../allow.ts';
import { suppressNagRule } from '../checks.ts';
import { PrivateBucket } from '../private-bucket.ts';

export interface DigestChainProps {
  readonly logBucket: IBucket;
  /** The ARN of the timeline table, in which the sealing job records the chain's latest digest. */
  readonly timelineArn: string;
  readonly serverAccessLogs: IBucket;
}

/** The key that signs the log's digests, and the digests' bucket. Digests never expire, so the chain starts at 1. */
export class DigestChain extends Construct {
  readonly key: IKey;
  readonly bucket: Bucket;
  /** The policy that allows signing and writing digests. Only the sealing job has it. */
  readonly sealPolicy: IManagedPolicy;
  /** The permissions that `audit verify` needs besides reading the log. */
  readonly verifyStatements: readonly PolicyStatement[];

  constructor(scope: Construct, id: string, { logBucket, timelineArn, serverAccessLogs }: DigestChainProps) {
    super(scope, id);
    this.key = new Key(this, 'Key', {
      description: "Sluicegate: signs the access log's digests",
      keySpec: KeySpec.ECC_NIST_P256,
      keyUsage: KeyUsage.SIGN_VERIFY,
      removalPolicy: RemovalPolicy.RETAIN,
    });
    this.bucket = new PrivateBucket(this, 'Bucket', { recoverableFor: Duration.days(30), serverAccessLogs });

    this.sealPolicy = new ManagedPolicy(this, 'SealPolicy', {
      description: "Sluicegate: lets the hourly job sign digests of the access log's files",
      statements: [
        allow('kms', ['Sign', 'GetPublicKey'], this.key.keyArn),
        allow('s3', ['ListBucket'], logBucket.bucketArn, this.bucket.bucketArn),
        allow('s3', ['GetObject'], logBucket.arnForObjects('*'), this.bucket.arnForObjects('*')),
        allow('s3', ['PutObject'], this.bucket.arnForObjects('*')),
      ],
    });
    suppressNagRule(
      this.sealPolicy,
      'IAM5',
      'The job reads every file of the log, and numbers its digests as it goes.',
    );

    const readHead = allow('dynamodb', ['GetItem'], timelineArn);
    readHead.addCondition('ForAllValues:StringLike', { 'dynamodb:LeadingKeys': [HEAD_PARTITION] });
    this.verifyStatements = [
      allow('kms', ['GetPublicKey'], this.key.keyArn),
      allow('s3', ['ListBucket'], this.bucket.bucketArn),
      allow('s3', ['GetObject'], this.bucket.arnForObjects('*')),
      readHead,
    ];
  }
}

/**
 * Throws if a function that serves requests may also sign digests. A project's endpoint declares its own grants, and a
 * flaw in an endpoint that could sign would let a caller forge the log.
 */
export function checkSigners({ functions, routes, authorizer }: Manifest): void {
  const servingNames = new Set([authorizer, ...routes.map((route) => route.function)]);
  const servingFunctions = functions.filter(({ name }) => servingNames.has(name));
  const signer = servingFunctions.find(({ grants }) => grants.some(({ kind }) => kind === 'seal-log'));
  if (signer) throw new Error(`${signer.name} serves requests, so it may not sign the log's digests`);
}

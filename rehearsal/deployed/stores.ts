// The templates' tables, buckets, streams and the like, in the terms that the stand-ins take.
import * as z from 'zod';
import type { Settings } from '../../lambdas/aws/settings.ts';
import type { Provisioning, StreamSpec } from '../../lib/local/services/provisioning.ts';
import type { Assembly } from '../template/assembly.ts';
import { readDatabases } from './glue.ts';

const any = z.object({});
const keyOf = (KeyType: string) => z.object({ AttributeName: z.string(), KeyType: z.literal(KeyType) });
const table = z.object({
  KeySchema: z.tuple([keyOf('HASH'), keyOf('RANGE')]),
  AttributeDefinitions: z.array(z.object({ AttributeType: z.literal('S') })).length(2),
});

const parameter = z.object({ ParameterName: z.string(), ParameterValue: z.string() });
const extraction = z.object({ Type: z.literal('MetadataExtraction'), Parameters: z.array(parameter) });
const stream = z.object({
  ExtendedS3DestinationConfiguration: z.object({
    BucketARN: z.string(),
    RoleARN: z.string(),
    Prefix: z.string(),
    ErrorOutputPrefix: z.string(),
    CompressionFormat: z.literal('GZIP'),
    BufferingHints: z.object({ IntervalInSeconds: z.number(), SizeInMBs: z.number() }),
    DynamicPartitioningConfiguration: z.object({ Enabled: z.boolean() }).optional(),
    ProcessingConfiguration: z.object({ Enabled: z.literal(true), Processors: z.tuple([extraction]) }).optional(),
    DataFormatConversionConfiguration: z.never().optional(),
  }),
});

export interface DeployedStream extends StreamSpec {
  readonly arn: string;
  readonly roleArn: string;
}

/** From `{day:.created_at[0:10],other:.field}`. */
function partitionKeysOf(parameters: readonly z.infer<typeof parameter>[]): Record<string, string> {
  const query = parameters.find(({ ParameterName }) => ParameterName === 'MetadataExtractionQuery')?.ParameterValue;
  return Object.fromEntries([...(query ?? '').matchAll(/(\w+):(\.[^,}]+)/g)].map(([, key, jq]) => [key, jq]));
}

export function readStreams(assembly: Assembly): DeployedStream[] {
  return assembly.all('KinesisFirehose::DeliveryStream', stream).map(({ attributes, properties }) => {
    const to = properties.ExtendedS3DestinationConfiguration;
    const extracting = to.DynamicPartitioningConfiguration?.Enabled ? to.ProcessingConfiguration : undefined;
    return {
      name: attributes.Ref,
      arn: attributes.Arn,
      roleArn: to.RoleARN,
      bucket: to.BucketARN.replace(/.*:/, ''),
      prefix: to.Prefix,
      errorPrefix: to.ErrorOutputPrefix,
      compression: to.CompressionFormat,
      bufferSeconds: to.BufferingHints.IntervalInSeconds,
      bufferMebibytes: to.BufferingHints.SizeInMBs,
      partitionKeys: extracting && partitionKeysOf(extracting.Processors[0].Parameters),
    };
  });
}

/** Each secret's ARN, by the id that it is asked for with: its name if the template gives one, or else the ARN. */
export function readSecrets(assembly: Assembly): Map<string, string> {
  const secrets = assembly.all('SecretsManager::Secret', z.object({ Name: z.string().optional() }));
  return new Map(secrets.map(({ attributes, properties }) => [properties.Name ?? attributes.Ref, attributes.Ref]));
}

export function readProvisioning(assembly: Assembly, settings: Settings): Provisioning {
  const refs = (type: string): string[] => assembly.all(type, any).map(({ attributes }) => attributes.Ref);
  const keys = assembly.all('KMS::Key', z.object({ KeyUsage: z.string().optional() }));
  const queues = { refresh: settings.refreshQueue, changes: settings.changesQueue, webhooks: settings.webhooksQueue };
  return {
    tables: assembly.all('DynamoDB::Table', table).map(({ attributes, properties: { KeySchema } }) => ({
      name: attributes.Ref,
      keys: { partition: KeySchema[0].AttributeName, sort: KeySchema[1].AttributeName },
    })),
    buckets: refs('S3::Bucket'),
    streams: readStreams(assembly),
    databases: readDatabases(assembly),
    workgroups: refs('Athena::WorkGroup'),
    signingKey: keys.find(({ properties }) => properties.KeyUsage === 'SIGN_VERIFY')?.attributes.Arn ?? '',
    queues,
    secrets: [...readSecrets(assembly).keys()],
    userPool: refs('Cognito::UserPool')[0],
  };
}

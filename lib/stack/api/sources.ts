import { Annotations, Stack } from 'aws-cdk-lib';
import { ManagedPolicy, type PolicyStatement } from 'aws-cdk-lib/aws-iam';
import { Construct } from 'constructs';
import type { SourceTable } from '../../build/manifest.ts';
import { allow, allowListing, GLUE_READ_ACTIONS } from '../allow.ts';
import { suppressNagRule } from '../checks.ts';

/** Where the model's existing Glue tables keep their files. Only the catalog knows, and a synth looks nothing up. */
export interface SourceStorageOptions {
  /** Folders, as `s3://bucket/prefix/`. */
  readonly sourceLocations?: readonly string[];
  /** The ARNs of the KMS keys that encrypt the files or the catalog. */
  readonly sourceKeys?: readonly string[];
}

export interface SourceTableAccessProps extends SourceStorageOptions {
  readonly tables: readonly SourceTable[];
}

// A managed policy holds 6,144 characters. The rest is left for the actions and the wrapping.
const POLICY_ROOM = 5500;
const GLUE_ARN_LENGTH = '"arn:aws-us-gov:glue:ap-southeast-1:111122223333:",'.length;
/** The two statements for a location, without its bucket and prefix. */
const LOCATION_LENGTH = 380;

/** As few groups as the order allows, each of which fits one policy. */
function inGroups<T>(items: readonly T[], lengthOf: (group: readonly T[]) => number): T[][] {
  const groups: T[][] = [];
  for (const item of items) {
    const last = groups.at(-1);
    if (last && lengthOf([...last, item]) <= POLICY_ROOM) last.push(item);
    else groups.push([item]);
  }
  return groups;
}

function glueResources(tables: readonly SourceTable[]): string[] {
  const named = tables.flatMap(({ database, name }) => [`database/${database}`, `table/${database}/${name}`]);
  return [...new Set(['catalog', ...named])];
}

/** Read access to the existing Glue tables that the model names, as policies that the functions share. */
export class SourceTableAccess extends Construct {
  readonly describePolicyArns: readonly string[];
  readonly queryPolicyArns: readonly string[];

  constructor(scope: Construct, id: string, { tables, sourceLocations = [], sourceKeys = [] }: SourceTableAccessProps) {
    super(scope, id);
    const stack = Stack.of(this);
    const policies = (name: string, groups: PolicyStatement[][]): string[] =>
      groups.map((statements, at) => new ManagedPolicy(this, `${name}${at}`, { statements }).managedPolicyArn);

    const wild = tables.find(({ database, name }) => /[*?$]/.test(database + name));
    if (wild) throw new Error(`The table ${wild.database}.${wild.name} cannot be granted: IAM reads * ? $ as patterns`);
    if (tables.length > 0 && sourceLocations.length === 0) {
      const names = tables.map(({ database, name }) => `${database}.${name}`).join(', ');
      const message = `The model reads ${names}. Athena cannot open their files until sourceLocations names their folders.`;
      Annotations.of(this).addWarningV2('sluicegate:sourceLocations', message);
    }

    const catalogs = inGroups(tables, (group) => {
      const resources = glueResources(group);
      return resources.length * GLUE_ARN_LENGTH + resources.join('').length;
    }).map((group) => glueResources(group).map((resource) => stack.formatArn({ service: 'glue', resource })));
    const used = tables.length > 0;
    const keys = inGroups(used ? sourceKeys : [], (group) => JSON.stringify(group).length);
    const folders = inGroups(
      used ? sourceLocations : [],
      (group) => group.length * LOCATION_LENGTH + group.join('').length * 3,
    );

    const decrypt = policies(
      'Keys',
      keys.map((arns) => [allow('kms', ['Decrypt'], ...arns)]),
    );
    this.describePolicyArns = [
      ...policies(
        'Describe',
        catalogs.map((arns) => [allow('glue', ['GetTable'], ...arns)]),
      ),
      ...decrypt,
    ];
    this.queryPolicyArns = [
      ...policies(
        'Query',
        catalogs.map((arns) => [allow('glue', GLUE_READ_ACTIONS, ...arns)]),
      ),
      ...policies(
        'Files',
        folders.map((group) => group.flatMap((location) => this.readFolder(location))),
      ),
      ...decrypt,
    ];
    suppressNagRule(this, 'IAM5', "A table's files are whatever objects its folder holds.");
  }

  private readFolder(location: string): PolicyStatement[] {
    const [, bucket, prefix = ''] = /^s3:\/\/([^/]+)\/?(.*)$/.exec(location) ?? [];
    const bucketArn = `arn:${Stack.of(this).partition}:s3:::${bucket}`;
    return [
      allow('s3', ['GetBucketLocation'], bucketArn),
      allowListing(bucketArn, [prefix]),
      allow('s3', ['GetObject'], `${bucketArn}/${prefix}*`),
    ];
  }
}

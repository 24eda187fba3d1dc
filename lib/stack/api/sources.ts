import { Annotations, Stack } from 'aws-cdk-lib';
import { ManagedPolicy, type PolicyStatement } from 'aws-cdk-lib/aws-iam';
import { Construct } from 'constructs';
import type { SourceTable } from '../../build/manifest.ts';
import { allow, allowListing, GLUE_READ_ACTIONS } from '../allow.ts';
import { suppressNagRule } from '../checks.ts';

/**
 * The options that say where the model's existing Glue tables keep their files. They are needed because only the Glue
 * catalog knows this, and a synth looks nothing up.
 */
export interface SourceStorageOptions {
  /**
   * The S3 folders that hold the files of the model's existing Glue tables, each as `s3://bucket/prefix/`.
   * @default - none, so Athena cannot open those files; the synth warns if the model reads such a table
   */
  readonly sourceLocations?: readonly string[];
  /**
   * The ARNs of the KMS keys that encrypt those tables' files, or the Glue catalog.
   * @default - none
   */
  readonly sourceKeys?: readonly string[];
}

export interface SourceTableAccessProps extends SourceStorageOptions {
  readonly tables: readonly SourceTable[];
}

/** A managed policy holds 6,144 characters. This many may go to resources, and the rest to actions and JSON syntax. */
const POLICY_RESOURCES_LENGTH = 5500;
const GLUE_ARN_LENGTH = '"arn:aws-us-gov:glue:ap-southeast-1:111122223333:",'.length;
/** The length of the statements for one S3 location, not counting its bucket and prefix. */
const LOCATION_LENGTH = 380;

/** Splits the items, in order, into as few groups as possible that each fit in one policy. */
function splitIntoPolicies<T>(items: readonly T[], estimateLength: (group: readonly T[]) => number): T[][] {
  const groups: T[][] = [];
  for (const item of items) {
    const lastGroup = groups.at(-1);
    if (lastGroup && estimateLength([...lastGroup, item]) <= POLICY_RESOURCES_LENGTH) {
      lastGroup.push(item);
    } else {
      groups.push([item]);
    }
  }
  return groups;
}

function listGlueResources(tables: readonly SourceTable[]): string[] {
  const resources = tables.flatMap(({ database, name }) => [`database/${database}`, `table/${database}/${name}`]);
  return [...new Set(['catalog', ...resources])];
}

function estimateTablesLength(tables: readonly SourceTable[]): number {
  const resources = listGlueResources(tables);
  return resources.length * GLUE_ARN_LENGTH + resources.join('').length;
}

function estimateKeysLength(keyArns: readonly string[]): number {
  return JSON.stringify(keyArns).length;
}

/** Each location is named in three statements. */
function estimateLocationsLength(locations: readonly string[]): number {
  return locations.length * LOCATION_LENGTH + locations.join('').length * 3;
}

/** Read access to the existing Glue tables that the model names, as managed policies that the functions share. */
export class SourceTableAccess extends Construct {
  /** The policies for a function that reads only the tables' schemas. */
  readonly describePolicyArns: readonly string[];
  /** The policies for a function that queries the tables through Athena. */
  readonly queryPolicyArns: readonly string[];

  constructor(scope: Construct, id: string, { tables, sourceLocations = [], sourceKeys = [] }: SourceTableAccessProps) {
    super(scope, id);
    const stack = Stack.of(this);
    const hasTables = tables.length > 0;

    const wildcardTable = tables.find(({ database, name }) => /[*?$]/.test(database + name));
    if (wildcardTable) {
      const { database, name } = wildcardTable;
      throw new Error(`The table ${database}.${name} cannot be granted: IAM reads * ? $ as patterns`);
    }
    if (hasTables && sourceLocations.length === 0) {
      const names = tables.map(({ database, name }) => `${database}.${name}`).join(', ');
      const message = `The model reads ${names}. Athena cannot open their files until sourceLocations names their folders.`;
      Annotations.of(this).addWarningV2('sluicegate:sourceLocations', message);
    }

    const glueArnGroups = splitIntoPolicies(tables, estimateTablesLength).map((group) =>
      listGlueResources(group).map((resource) => stack.formatArn({ service: 'glue', resource })),
    );
    const keyGroups = hasTables ? splitIntoPolicies(sourceKeys, estimateKeysLength) : [];
    const locationGroups = hasTables ? splitIntoPolicies(sourceLocations, estimateLocationsLength) : [];

    const decrypt = this.addPolicies('Keys', keyGroups, (arns) => [allow('kms', ['Decrypt'], ...arns)]);
    const describe = this.addPolicies('Describe', glueArnGroups, (arns) => [allow('glue', ['GetTable'], ...arns)]);
    const query = this.addPolicies('Query', glueArnGroups, (arns) => [allow('glue', GLUE_READ_ACTIONS, ...arns)]);
    const readFiles = this.addPolicies('Files', locationGroups, (locations) =>
      locations.flatMap((location) => this.allowReadingFolder(location)),
    );
    this.describePolicyArns = [...describe, ...decrypt];
    this.queryPolicyArns = [...query, ...readFiles, ...decrypt];
    suppressNagRule(this, 'IAM5', "A table's files are whatever objects its folder holds.");
  }

  /** Adds one managed policy for each group, and returns their ARNs. */
  private addPolicies(
    idPrefix: string,
    groups: string[][],
    toStatements: (group: string[]) => PolicyStatement[],
  ): string[] {
    return groups.map((group, index) => {
      const policy = new ManagedPolicy(this, `${idPrefix}${index}`, { statements: toStatements(group) });
      return policy.managedPolicyArn;
    });
  }

  private allowReadingFolder(location: string): PolicyStatement[] {
    const [, bucket, prefix = ''] = /^s3:\/\/([^/]+)\/?(.*)$/.exec(location) ?? [];
    const bucketArn = `arn:${Stack.of(this).partition}:s3:::${bucket}`;
    return [
      allow('s3', ['GetBucketLocation'], bucketArn),
      allowListing(bucketArn, [prefix]),
      allow('s3', ['GetObject'], `${bucketArn}/${prefix}*`),
    ];
  }
}

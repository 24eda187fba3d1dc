// Athena has no role of its own. It reads the catalog and the files, and writes results, with its caller's permissions.
import { AthenaClient, GetQueryExecutionCommand } from '@aws-sdk/client-athena';
import { EntityNotFoundException, GetTableCommand, GlueClient } from '@aws-sdk/client-glue';
import * as z from 'zod';
import type { AwsConnection } from '../../lambdas/aws/settings.ts';
import { decodeView } from '../../lib/local/services/athena/catalog.ts';
import { parseAthenaStatement } from '../../lib/local/services/athena/statement.ts';
import { type QualifiedTableName, translateQuery } from '../../lib/local/services/athena/translate.ts';
import type { DatabaseSpec } from '../../lib/local/services/provisioning.ts';
import { readDatabases } from '../deployed/glue.ts';
import type { Assembly } from '../template/assembly.ts';
import { bucketArn, buildArn } from '../template/physical.ts';
import type { RequiredPermission } from './policy.ts';
import { gluePermissions, listBucketPermission } from './required-permissions.ts';

const workgroupSchema = z.object({
  WorkGroupConfiguration: z.object({ ResultConfiguration: z.object({ OutputLocation: z.string() }) }),
});
const startQuerySchema = z.object({
  QueryString: z.string(),
  WorkGroup: z.string().default('primary'),
  QueryExecutionContext: z.object({ Database: z.string().default('default') }).default({ Database: 'default' }),
});

/** Returns the permissions needed to read or write the files of an `s3://` folder. */
function folderPermissions(location: string, ...actions: string[]): RequiredPermission[] {
  const [, bucket = '', prefix = ''] = /^s3:\/\/([^/]+)\/?(.*)$/.exec(location) ?? [];
  return [
    { action: 's3:GetBucketLocation', resource: bucketArn(bucket) },
    listBucketPermission(bucket, prefix),
    ...actions.map((action) => ({ action: `s3:${action}`, resource: bucketArn(`${bucket}/${prefix}file`) })),
  ];
}

/** Works out what a call to Athena needs, by following its query through views to the tables and their files. */
export class AthenaAccess {
  readonly #databases: readonly DatabaseSpec[];
  /** Each workgroup's S3 folder of results, by the workgroup's name. */
  readonly #resultFolders: ReadonlyMap<string, string>;
  readonly #athena: AthenaClient;
  readonly #glue: GlueClient;

  constructor(assembly: Assembly, connection: Required<AwsConnection>) {
    this.#databases = readDatabases(assembly);
    const workgroups = assembly.all('Athena::WorkGroup', workgroupSchema);
    this.#resultFolders = new Map(
      workgroups.map(({ attributes, properties }) => [
        attributes.Ref,
        properties.WorkGroupConfiguration.ResultConfiguration.OutputLocation,
      ]),
    );
    this.#athena = new AthenaClient({ ...connection });
    this.#glue = new GlueClient({ ...connection });
  }

  async requiredPermissions(operation: string, input: unknown): Promise<RequiredPermission[]> {
    const workgroupPermissions = (name: string, ...resultActions: string[]): RequiredPermission[] => [
      { action: `athena:${operation}`, resource: buildArn('athena', `workgroup/${name}`) },
      ...(resultActions.length > 0 ? folderPermissions(this.#resultFolders.get(name) ?? '', ...resultActions) : []),
    ];
    if (operation !== 'StartQueryExecution') {
      const id = z.object({ QueryExecutionId: z.string() }).parse(input);
      const { QueryExecution } = await this.#athena.send(new GetQueryExecutionCommand(id));
      const resultActions = operation === 'GetQueryResults' ? ['GetObject'] : [];
      return workgroupPermissions(QueryExecution?.WorkGroup ?? '', ...resultActions);
    }
    const { QueryString, WorkGroup, QueryExecutionContext } = startQuerySchema.parse(input);
    return [
      ...workgroupPermissions(WorkGroup, 'PutObject'),
      { action: 'athena:GetDataCatalog', resource: buildArn('athena', 'datacatalog/AwsDataCatalog') },
      ...gluePermissions('GetDatabase', 'default'),
      ...(await this.#queryPermissions(QueryString, QueryExecutionContext.Database)),
    ];
  }

  close(): void {
    this.#athena.destroy();
    this.#glue.destroy();
  }

  async #queryPermissions(sql: string, database: string): Promise<RequiredPermission[]> {
    const { query, unload } = await parseAthenaStatement(sql);
    const tablePermissions = await Promise.all(
      translateQuery(query, database).reads.map((table) => this.#tablePermissions(table)),
    );
    return [
      ...tablePermissions.flat(),
      ...(unload ? folderPermissions(`s3://${unload.bucket}/${unload.prefix}`, 'PutObject') : []),
    ];
  }

  async #tablePermissions({ database, table }: QualifiedTableName): Promise<RequiredPermission[]> {
    const catalogPermissions = [
      ...gluePermissions('GetDatabase', database),
      ...gluePermissions('GetTable', database, table),
    ];
    const declared = this.#databases.find(({ name }) => name === database)?.tables.find(({ name }) => name === table);
    if (declared?.tableType === 'VIRTUAL_VIEW') {
      const { originalSql, schema } = decodeView(declared);
      return [...catalogPermissions, ...(await this.#queryPermissions(originalSql, schema))];
    }
    if (declared)
      return [...catalogPermissions, ...folderPermissions(declared.storageDescriptor.location ?? '', 'GetObject')];

    const described = await this.#glue
      .send(new GetTableCommand({ DatabaseName: database, Name: table }))
      .catch((error: unknown) => {
        if (!(error instanceof EntityNotFoundException)) throw error;
      });
    // A table from a project's `glue/` folder has no S3 location.
    const location = described?.Table?.StorageDescriptor?.Location;
    return [
      ...catalogPermissions,
      ...(described?.Table?.PartitionKeys?.length ? gluePermissions('GetPartitions', database, table) : []),
      ...(location ? folderPermissions(location, 'GetObject') : []),
    ];
  }
}

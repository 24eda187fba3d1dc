// Athena has no role of its own: it reads the catalog and the files, and writes the results, as its caller.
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

const workgroup = z.object({
  WorkGroupConfiguration: z.object({ ResultConfiguration: z.object({ OutputLocation: z.string() }) }),
});
const start = z.object({
  QueryString: z.string(),
  WorkGroup: z.string().default('primary'),
  QueryExecutionContext: z.object({ Database: z.string().default('default') }).default({ Database: 'default' }),
});

/** What it takes to read or write the files of an `s3://` folder. */
function inFolder(location: string, ...actions: string[]): RequiredPermission[] {
  const [, bucket = '', prefix = ''] = /^s3:\/\/([^/]+)\/?(.*)$/.exec(location) ?? [];
  return [
    { action: 's3:GetBucketLocation', resource: bucketArn(bucket) },
    listBucketPermission(bucket, prefix),
    ...actions.map((action) => ({ action: `s3:${action}`, resource: bucketArn(`${bucket}/${prefix}file`) })),
  ];
}

export class AthenaAccess {
  readonly #databases: readonly DatabaseSpec[];
  /** Each workgroup's folder of results. */
  readonly #results: ReadonlyMap<string, string>;
  readonly #athena: AthenaClient;
  readonly #glue: GlueClient;

  constructor(assembly: Assembly, connection: Required<AwsConnection>) {
    this.#databases = readDatabases(assembly);
    this.#results = new Map(
      assembly
        .all('Athena::WorkGroup', workgroup)
        .map((each) => [
          each.attributes.Ref,
          each.properties.WorkGroupConfiguration.ResultConfiguration.OutputLocation,
        ]),
    );
    this.#athena = new AthenaClient({ ...connection });
    this.#glue = new GlueClient({ ...connection });
  }

  async requiredPermissions(operation: string, input: unknown): Promise<RequiredPermission[]> {
    const onWorkgroup = (name: string, ...onResults: string[]): RequiredPermission[] => [
      { action: `athena:${operation}`, resource: buildArn('athena', `workgroup/${name}`) },
      ...(onResults.length > 0 ? inFolder(this.#results.get(name) ?? '', ...onResults) : []),
    ];
    if (operation !== 'StartQueryExecution') {
      const id = z.object({ QueryExecutionId: z.string() }).parse(input);
      const { QueryExecution } = await this.#athena.send(new GetQueryExecutionCommand(id));
      return onWorkgroup(QueryExecution?.WorkGroup ?? '', ...(operation === 'GetQueryResults' ? ['GetObject'] : []));
    }
    const { QueryString, WorkGroup, QueryExecutionContext } = start.parse(input);
    return [
      ...onWorkgroup(WorkGroup, 'PutObject'),
      { action: 'athena:GetDataCatalog', resource: buildArn('athena', 'datacatalog/AwsDataCatalog') },
      ...gluePermissions('GetDatabase', 'default'),
      ...(await this.#toRun(QueryString, QueryExecutionContext.Database)),
    ];
  }

  close(): void {
    this.#athena.destroy();
    this.#glue.destroy();
  }

  async #toRun(sql: string, database: string): Promise<RequiredPermission[]> {
    const { query, unload } = await parseAthenaStatement(sql);
    const reading = await Promise.all(translateQuery(query, database).reads.map((table) => this.#toRead(table)));
    return [...reading.flat(), ...(unload ? inFolder(`s3://${unload.bucket}/${unload.prefix}`, 'PutObject') : [])];
  }

  async #toRead({ database, table }: QualifiedTableName): Promise<RequiredPermission[]> {
    const inCatalog = [...gluePermissions('GetDatabase', database), ...gluePermissions('GetTable', database, table)];
    const declared = this.#databases.find(({ name }) => name === database)?.tables.find(({ name }) => name === table);
    if (declared?.tableType === 'VIRTUAL_VIEW') {
      const { originalSql, schema } = decodeView(declared);
      return [...inCatalog, ...(await this.#toRun(originalSql, schema))];
    }
    if (declared) return [...inCatalog, ...inFolder(declared.storageDescriptor.location ?? '', 'GetObject')];

    const described = await this.#glue
      .send(new GetTableCommand({ DatabaseName: database, Name: table }))
      .catch((error: unknown) => {
        if (!(error instanceof EntityNotFoundException)) throw error;
      });
    // A project's `glue/` folder has no location.
    const location = described?.Table?.StorageDescriptor?.Location;
    return [
      ...inCatalog,
      ...(described?.Table?.PartitionKeys?.length ? gluePermissions('GetPartitions', database, table) : []),
      ...(location ? inFolder(location, 'GetObject') : []),
    ];
  }
}

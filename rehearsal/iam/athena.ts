// Athena has no role of its own: it reads the catalog and the files, and writes the results, as its caller.
import { AthenaClient, GetQueryExecutionCommand } from '@aws-sdk/client-athena';
import { EntityNotFoundException, GetTableCommand, GlueClient } from '@aws-sdk/client-glue';
import * as z from 'zod';
import type { Connection } from '../../lambdas/aws/settings.ts';
import { decodeView } from '../../lib/local/services/athena/catalog.ts';
import { parseStatement } from '../../lib/local/services/athena/statement.ts';
import { type TableName, translate } from '../../lib/local/services/athena/translate.ts';
import type { DatabaseSpec } from '../../lib/local/services/provisioning.ts';
import { databasesIn } from '../deployed/glue.ts';
import type { Assembly } from '../template/assembly.ts';
import { arnOf, bucketArn } from '../template/physical.ts';
import { glueNeeds, listing } from './needs.ts';
import type { Need } from './policy.ts';

const workgroup = z.object({
  WorkGroupConfiguration: z.object({ ResultConfiguration: z.object({ OutputLocation: z.string() }) }),
});
const start = z.object({
  QueryString: z.string(),
  WorkGroup: z.string().default('primary'),
  QueryExecutionContext: z.object({ Database: z.string().default('default') }).default({ Database: 'default' }),
});

/** What it takes to read or write the files of an `s3://` folder. */
function inFolder(location: string, ...actions: string[]): Need[] {
  const [, bucket = '', prefix = ''] = /^s3:\/\/([^/]+)\/?(.*)$/.exec(location) ?? [];
  return [
    { action: 's3:GetBucketLocation', resource: bucketArn(bucket) },
    listing(bucket, prefix),
    ...actions.map((action) => ({ action: `s3:${action}`, resource: bucketArn(`${bucket}/${prefix}file`) })),
  ];
}

export class AthenaAccess {
  readonly #databases: readonly DatabaseSpec[];
  /** Each workgroup's folder of results. */
  readonly #results: ReadonlyMap<string, string>;
  readonly #athena: AthenaClient;
  readonly #glue: GlueClient;

  constructor(assembly: Assembly, connection: Required<Connection>) {
    this.#databases = databasesIn(assembly);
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

  async needs(operation: string, input: unknown): Promise<Need[]> {
    const onWorkgroup = (name: string, ...onResults: string[]): Need[] => [
      { action: `athena:${operation}`, resource: arnOf('athena', `workgroup/${name}`) },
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
      { action: 'athena:GetDataCatalog', resource: arnOf('athena', 'datacatalog/AwsDataCatalog') },
      ...glueNeeds('GetDatabase', 'default'),
      ...(await this.#toRun(QueryString, QueryExecutionContext.Database)),
    ];
  }

  close(): void {
    this.#athena.destroy();
    this.#glue.destroy();
  }

  async #toRun(sql: string, database: string): Promise<Need[]> {
    const { query, unload } = await parseStatement(sql);
    const reading = await Promise.all(translate(query, database).reads.map((table) => this.#toRead(table)));
    return [...reading.flat(), ...(unload ? inFolder(`s3://${unload.bucket}/${unload.prefix}`, 'PutObject') : [])];
  }

  async #toRead({ database, table }: TableName): Promise<Need[]> {
    const inCatalog = [...glueNeeds('GetDatabase', database), ...glueNeeds('GetTable', database, table)];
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
      ...(described?.Table?.PartitionKeys?.length ? glueNeeds('GetPartitions', database, table) : []),
      ...(location ? inFolder(location, 'GetObject') : []),
    ];
  }
}

import { Stack } from 'aws-cdk-lib';
import { CfnDatabase, CfnTable } from 'aws-cdk-lib/aws-glue';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import { Construct } from 'constructs';
import { defineLogTables } from '../../blueprint/log.ts';

export interface LogCatalogProps {
  readonly databaseName: string;
  readonly bucket: IBucket;
}

/** The Glue database that describes the log's files to Athena. */
export class LogCatalog extends Construct {
  readonly databaseName: string;
  /** The ARNs of the catalog, the database and each table. Glue checks all three levels when a table is read. */
  readonly arns: readonly string[];

  constructor(scope: Construct, id: string, { databaseName, bucket }: LogCatalogProps) {
    super(scope, id);
    const stack = Stack.of(this);
    const catalogId = stack.account;

    const database = new CfnDatabase(this, 'Database', {
      catalogId,
      databaseInput: { name: databaseName, description: 'Sluicegate: the access log' },
    });
    this.databaseName = database.ref;

    const tables = defineLogTables({ bucket: bucket.bucketName, database: databaseName });
    for (const tableInput of tables) {
      new CfnTable(this, tableInput.name, { catalogId, databaseName: database.ref, tableInput });
    }

    const tableResources = tables.map(({ name }) => `table/${databaseName}/${name}`);
    const resources = ['catalog', `database/${databaseName}`, ...tableResources];
    this.arns = resources.map((resource) => stack.formatArn({ service: 'glue', resource }));
  }
}

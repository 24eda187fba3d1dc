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
  /** Glue checks a read of a table against the catalog, the database and the table together. */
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

    this.arns = [
      'catalog',
      `database/${databaseName}`,
      ...tables.map(({ name }) => `table/${databaseName}/${name}`),
    ].map((resource) => stack.formatArn({ service: 'glue', resource }));
  }
}

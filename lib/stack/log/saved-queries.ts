import { CfnNamedQuery } from 'aws-cdk-lib/aws-athena';
import { Construct } from 'constructs';
import { SAVED_QUERIES } from '../../blueprint/saved-queries.ts';

export interface SavedQueriesProps {
  readonly databaseName: string;
  readonly workgroupName: string;
}

/** An auditor's usual questions, saved as named queries in the Athena console. */
export class SavedQueries extends Construct {
  constructor(scope: Construct, id: string, { databaseName, workgroupName }: SavedQueriesProps) {
    super(scope, id);
    for (const [queryId, { name, description, sql }] of Object.entries(SAVED_QUERIES)) {
      new CfnNamedQuery(this, queryId, {
        name,
        description,
        queryString: sql,
        database: databaseName,
        workGroup: workgroupName,
      });
    }
  }
}

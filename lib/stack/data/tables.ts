import { RemovalPolicy } from 'aws-cdk-lib';
import { AttributeType, BillingMode, type ITable, Table } from 'aws-cdk-lib/aws-dynamodb';
import { Construct } from 'constructs';
import type { TableName } from '../../../lambdas/aws/grants.ts';
import { TABLE_KEYS, TABLES } from '../../blueprint/tables.ts';

/** The DynamoDB tables. Changing a construct id here would swap a deployed table for an empty one. */
export class Tables extends Construct implements Record<TableName, ITable> {
  readonly control: ITable = this.createTable('Control', 'control');
  readonly records: ITable = this.createTable('Records', 'records');
  readonly activity: ITable = this.createTable('Activity', 'activity');
  readonly timeline: ITable = this.createTable('Timeline', 'timeline');

  private createTable(id: string, name: TableName): ITable {
    return new Table(this, id, {
      partitionKey: { name: TABLE_KEYS.partition, type: AttributeType.STRING },
      sortKey: { name: TABLE_KEYS.sort, type: AttributeType.STRING },
      timeToLiveAttribute: TABLES[name].ttl,
      billingMode: BillingMode.PAY_PER_REQUEST,
      pointInTimeRecoverySpecification: { pointInTimeRecoveryEnabled: true },
      deletionProtection: true,
      removalPolicy: RemovalPolicy.RETAIN,
    });
  }
}

import { Duration, type Environment, Stack } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import type { FunctionSpec } from '../../build/manifest.ts';
import { Accounts } from '../identity/accounts.ts';
import type { IdentityOptions } from '../identity/options.ts';
import { AccessLog } from '../log/access-log.ts';
import type { LogRetentionOptions } from '../log/object-lock.ts';
import type { ResourceNames } from '../names.ts';
import { PrivateBucket } from '../private-bucket.ts';
import { type EncryptionOptions, encryptStores } from './customer-key.ts';
import { type DataStackExports, exportDataStack } from './exports.ts';
import { Queues } from './queues.ts';
import { Tables } from './tables.ts';
import { Warehouse } from './warehouse.ts';

export interface DataStackProps extends EncryptionOptions, IdentityOptions, LogRetentionOptions {
  readonly names: ResourceNames;
  readonly env?: Environment;
  /** A queue's timing follows its consumer's. */
  readonly functions: readonly FunctionSpec[];
  readonly metricsScanCapGib?: number;
  readonly bedrockModel?: string;
}

/** What must outlive the API: the tables, tenants' files and the access log, with the means to query them. */
export class DataStack extends Stack {
  readonly stores: DataStackExports;

  constructor(scope: Construct, id: string, props: DataStackProps) {
    super(scope, id, { stackName: id, env: props.env, description: 'Sluicegate: tables and the access log' });

    const tables = new Tables(this, 'Tables');
    const serverAccessLogs = new PrivateBucket(this, 'ServerAccessLogs', { expireAfter: Duration.days(90) });
    const log = new AccessLog(this, 'Log', {
      ...props,
      timelineArn: tables.timeline.tableArn,
      serverAccessLogs,
    });
    const warehouse = new Warehouse(this, 'Warehouse', {
      names: props.names,
      scanCapGib: props.metricsScanCapGib,
      serverAccessLogs,
    });
    const queues = new Queues(this, 'Queues', props.functions);
    const accounts = new Accounts(this, 'Accounts', props);
    if (props.encryptionKey)
      encryptStores(this, props.encryptionKey, { serverAccessLogs, auditors: log.auditorQueries.policy });
    this.stores = exportDataStack(this, { ...props, accounts, tables, log, warehouse, queues });
  }
}

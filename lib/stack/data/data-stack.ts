import { Duration, type Environment, Stack } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import type { FunctionSpec } from '../../build/manifest.ts';
import { Accounts, type AccountsOptions } from '../identity/accounts.ts';
import { AccessLog } from '../log/access-log.ts';
import type { LogRetentionOptions } from '../log/object-lock.ts';
import type { ResourceNames } from '../names.ts';
import { PrivateBucket } from '../private-bucket.ts';
import { type EncryptionOptions, encryptStores } from './customer-key.ts';
import { type DataStackExports, exportDataStack } from './exports.ts';
import { Queues } from './queues.ts';
import { Tables } from './tables.ts';
import { Warehouse } from './warehouse.ts';

export interface DataStackProps extends EncryptionOptions {
  readonly names: ResourceNames;
  readonly env?: Environment;
  /** The manifest's functions. Each queue's visibility timeout is derived from the timeout of its consumer. */
  readonly functions: readonly FunctionSpec[];
  readonly identity: AccountsOptions;
  readonly logRetention: LogRetentionOptions;
  readonly metricsScanCapGib?: number;
  readonly bedrockModel?: string;
}

/** Everything that must outlive the API: the tables, tenants' files and the access log, and the means to query them. */
export class DataStack extends Stack {
  readonly stores: DataStackExports;

  constructor(scope: Construct, id: string, props: DataStackProps) {
    const { names, env, functions, identity, logRetention, encryptionKey, metricsScanCapGib, bedrockModel } = props;
    super(scope, id, { stackName: id, env, description: 'Sluicegate: tables and the access log' });

    const tables = new Tables(this, 'Tables');
    const serverAccessLogs = new PrivateBucket(this, 'ServerAccessLogs', { expireAfter: Duration.days(90) });
    const log = new AccessLog(this, 'Log', {
      names,
      retention: logRetention,
      timelineArn: tables.timeline.tableArn,
      serverAccessLogs,
    });
    const warehouse = new Warehouse(this, 'Warehouse', { names, scanCapGib: metricsScanCapGib, serverAccessLogs });
    const queues = new Queues(this, 'Queues', functions);
    const accounts = new Accounts(this, 'Accounts', { signInDomain: names.signInDomain, identity });
    if (encryptionKey) {
      encryptStores(this, encryptionKey, { serverAccessLogs, auditorPolicy: log.auditorQueries.policy });
    }
    this.stores = exportDataStack(this, { names, accounts, tables, log, warehouse, queues, bedrockModel });
  }
}

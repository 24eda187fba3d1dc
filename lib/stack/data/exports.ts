import type { Stack } from 'aws-cdk-lib';
import type { QueueName, TableName } from '../../../lambdas/aws/grants.ts';
import { NO_AI_MODEL, NO_USER_POOL, type Settings } from '../../../lambdas/aws/settings.ts';
import type { Accounts } from '../identity/accounts.ts';
import type { AccessLog } from '../log/access-log.ts';
import type { ResourceNames } from '../names.ts';
import type { Queues } from './queues.ts';
import type { Tables } from './tables.ts';
import type { Warehouse } from './warehouse.ts';

/** All that the API stack knows of the data stack. Each name and ARN is an import. */
export interface DataStackExports {
  readonly settings: Settings;
  readonly tableArns: Readonly<Record<TableName, string>>;
  readonly queueArns: Readonly<Record<QueueName, string>>;
  readonly deadLetterQueues: Readonly<Record<QueueName, string>>;
  readonly gatewayStream: string;
  readonly logStreamArn: string;
  readonly gatewayStreamArn: string;
  readonly queryLogPolicyArn: string;
  readonly sealLogPolicyArn: string;
  readonly dataBucketArn: string;
  readonly queryDataPolicyArn: string;
  readonly auditorPolicyArn: string;
  readonly auditWorkgroup: string;
}

interface Parts {
  readonly names: ResourceNames;
  readonly accounts: Accounts;
  readonly tables: Tables;
  readonly log: AccessLog;
  readonly warehouse: Warehouse;
  readonly queues: Queues;
  readonly bedrockModel?: string | undefined;
}

/**
 * CloudFormation will not change or drop an export that a deployed stack imports. That stops a table from being
 * replaced under a running API, and it is why each value is exported whether or not a function uses it. CDK's own
 * references would give no such guard, and are three times as long in a template that repeats them for each function.
 */
export function exportDataStack(stack: Stack, parts: Parts): DataStackExports {
  const { names, accounts, tables, log, warehouse, queues } = parts;
  const share = (name: string, value: string) => stack.exportValue(value, { name: `${stack.stackName}:${name}` });
  return {
    settings: {
      controlTable: share('Control', tables.control.tableName),
      recordsTable: share('Records', tables.records.tableName),
      activityTable: share('Activity', tables.activity.tableName),
      timelineTable: share('Timeline', tables.timeline.tableName),
      logStream: share('LogStream', log.stream.ref),
      logDatabase: share('LogDatabase', log.databaseName),
      logWorkgroup: share('LogWorkgroup', log.functionQueries.workgroupName),
      logBucket: share('LogBucket', log.bucket.bucketName),
      // No export, since that could never change.
      logRetentionDays: String(log.retentionDays ?? 'forever'),
      digestBucket: share('DigestBucket', log.chain.bucket.bucketName),
      digestKey: share('DigestKey', log.chain.key.keyArn),
      dataBucket: share('DataBucket', warehouse.bucket.bucketName),
      dataDatabase: share('DataDatabase', warehouse.databaseName),
      dataWorkgroup: share('DataWorkgroup', warehouse.metricQueries.workgroupName),
      sessionSecret: share('SessionSecret', accounts.sessionSecret.secretArn),
      signInSecret: names.signInSecret,
      userPool: accounts.pool ? share('UserPool', accounts.pool.userPoolId) : NO_USER_POOL,
      aiModel: parts.bedrockModel ?? NO_AI_MODEL,
      refreshQueue: share('RefreshQueue', queues.refresh.queueUrl),
      changesQueue: share('ChangesQueue', queues.changes.queueUrl),
      webhooksQueue: share('WebhooksQueue', queues.webhooks.queueUrl),
    },
    tableArns: {
      control: share('ControlArn', tables.control.tableArn),
      records: share('RecordsArn', tables.records.tableArn),
      activity: share('ActivityArn', tables.activity.tableArn),
      timeline: share('TimelineArn', tables.timeline.tableArn),
    },
    queueArns: {
      refresh: share('RefreshQueueArn', queues.refresh.queueArn),
      changes: share('ChangesQueueArn', queues.changes.queueArn),
      webhooks: share('WebhooksQueueArn', queues.webhooks.queueArn),
    },
    deadLetterQueues: {
      refresh: share('RefreshDeadLetters', queues.getDeadLetterQueue('refresh').queueName),
      changes: share('ChangesDeadLetters', queues.getDeadLetterQueue('changes').queueName),
      webhooks: share('WebhooksDeadLetters', queues.getDeadLetterQueue('webhooks').queueName),
    },
    gatewayStream: names.gatewayStream,
    logStreamArn: share('LogStreamArn', log.stream.attrArn),
    gatewayStreamArn: share('GatewayStreamArn', log.gatewayStream.attrArn),
    queryLogPolicyArn: share('QueryLogPolicyArn', log.functionQueries.policy.managedPolicyArn),
    sealLogPolicyArn: share('SealLogPolicyArn', log.chain.sealPolicy.managedPolicyArn),
    dataBucketArn: share('DataBucketArn', warehouse.bucket.bucketArn),
    queryDataPolicyArn: share('QueryDataPolicyArn', warehouse.metricQueries.policy.managedPolicyArn),
    auditorPolicyArn: share('AuditorPolicyArn', log.auditorQueries.policy.managedPolicyArn),
    auditWorkgroup: share('AuditWorkgroup', log.auditorQueries.workgroupName),
  };
}

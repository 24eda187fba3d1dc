import fs from 'node:fs';
import path from 'node:path';
import { FirehoseClient, PutRecordBatchCommand } from '@aws-sdk/client-firehose';
import { afterAll, beforeAll } from 'vitest';
import type { LogRow } from '../../../../lambdas/audit/row.ts';
import { type AthenaResult, runAthenaQuery } from '../../../../lambdas/aws/athena.ts';
import type { AwsConnection, Cloud } from '../../../../lambdas/aws/settings.ts';
import { type Services, startServices } from '../../../../lib/local/services/index.ts';
import { AUDIT_WORKGROUP, LOCAL_SETTINGS } from '../../../../lib/local/services/provisioning.ts';
import { createTempFolder } from '../../../support/scratch.ts';

/** The stand-ins at `connection`, as their clients see them. */
export class Account {
  readonly cloud: Cloud;
  readonly firehose: FirehoseClient;

  constructor(connection: AwsConnection) {
    this.cloud = { connection, setting: (name) => LOCAL_SETTINGS[name] };
    this.firehose = new FirehoseClient({ ...connection });
  }

  async put(stream: string, records: readonly string[]): Promise<void> {
    const Records = records.map((record) => ({ Data: Buffer.from(record) }));
    await this.firehose.send(new PutRecordBatchCommand({ DeliveryStreamName: stream, Records }));
  }

  log(...rows: Partial<LogRow>[]): Promise<void> {
    return this.put(LOCAL_SETTINGS.logStream, rows.map(logLine));
  }

  query(sql: string, timeoutMs = 50_000): Promise<AthenaResult> {
    const database = LOCAL_SETTINGS.logDatabase;
    return runAthenaQuery(this.cloud, { sql, workgroup: AUDIT_WORKGROUP, database, timeoutMs });
  }

  async rows(sql: string): Promise<unknown[][]> {
    return (await this.query(sql)).rows;
  }
}

/** Services that last for the current file or `describe`. */
export function useServices(): { stateDir: string; services: Services; account: Account } {
  const running = {} as ReturnType<typeof useServices>;
  beforeAll(async () => {
    running.stateDir = createTempFolder();
    running.services = await startServices({ stateDir: running.stateDir });
    running.account = new Account(running.services.connection);
  });
  afterAll(() => running.services.close());
  return running;
}

export const daysAgo = (days: number): string => new Date(Date.now() - days * 86_400_000).toISOString();

export function logLine(changes: Partial<LogRow>): string {
  const row: LogRow = {
    request_id: crypto.randomUUID(),
    created_at: daysAgo(0),
    duration_ms: 12,
    organization_id: 'acme',
    key_id: 'reader',
    actor_id: 'ann',
    policy_version: 3,
    method: 'GET',
    endpoint: 'GET /v1/reports',
    path: '/v1/reports',
    params: null,
    body: null,
    ip: '203.0.113.7',
    user_agent: 'curl',
    status: 200,
    gate: null,
    error_code: null,
    record_ids: [],
    fields: [],
    metrics: [],
    field_flags: [],
    destination: null,
    ai_model: null,
    cache: 'hit',
    ...changes,
  };
  return `${JSON.stringify({ format: 1, ...row })}\n`;
}

/** The keys in the log's bucket. */
export function objectsIn(stateDir: string): string[] {
  const bucket = path.join(stateDir, 's3', 'sluicegate-log');
  const entries = fs.existsSync(bucket) ? fs.readdirSync(bucket, { recursive: true, encoding: 'utf8' }) : [];
  return entries.filter((entry) => entry.endsWith('.gz')).sort();
}

import { randomUUID } from 'node:crypto';
import { writeLogRow } from '../audit/log-writer.ts';
import { createBlankRow } from '../audit/row.ts';
import type { Cloud } from '../aws/settings.ts';

/** One tenant's retention rule for one resource, as it applies at this moment. */
export interface AppliedRetention {
  readonly organizationId: string;
  readonly policyVersion: number;
  readonly resource: string;
  readonly cutoff: string;
}

/** Logs the deletion of expired records. Call it before deleting, so that a crash cannot leave a deletion unlogged. */
export async function logExpiredRecords(cloud: Cloud, rule: AppliedRetention, ids: readonly string[]): Promise<void> {
  await writeLogRow(cloud, {
    ...createBlankRow(randomUUID(), Date.now()),
    organization_id: rule.organizationId,
    actor_id: 'retention',
    policy_version: rule.policyVersion,
    method: 'JOB',
    endpoint: 'JOB retention',
    params: JSON.stringify({ schema: rule.resource, created_before: rule.cutoff }),
    record_ids: [...ids],
  });
}

import project from 'sluicegate:project';
import { loadPolicy } from '../access/policy-versions.ts';
import { LIST_TENANTS, listTenantItems } from '../access/tenant-directory.ts';
import type { Lambda } from '../aws/lambda.ts';
import { reportFault } from '../aws/logger.ts';
import { currentCloud } from '../aws/settings.ts';
import { mapConcurrently } from '../base/concurrency.ts';
import { getOwn } from '../base/json.ts';
import { MAX_WRITER_RUNTIME_MS } from '../records/outbox.ts';
import type { Resource } from '../records/resource.ts';
import { DELETE_EXPIRED_GRANTS, deleteExpiredRecords } from '../records/retention.ts';

interface RetentionTask {
  readonly organizationId: string;
  readonly resource: Resource;
  readonly after?: string;
}

type TenantFaultHandler = (organizationId: string) => (fault: unknown) => undefined;

async function listInitialTasks(passOver: TenantFaultHandler): Promise<RetentionTask[]> {
  const tenants = await listTenantItems(currentCloud);
  const tasks = await mapConcurrently(tenants, 16, async ({ organization: { id: organizationId }, policy }) => {
    const rules = await loadPolicy(currentCloud, organizationId, policy).catch(passOver(organizationId));
    return project.resources.flatMap((resource) =>
      getOwn(rules?.retention, resource.name) ? { organizationId, resource } : [],
    );
  });
  return tasks.flat();
}

export const lambda: Lambda<unknown, void> = {
  description: "Deletes the records that their tenant's retention has made due",
  grants: [...LIST_TENANTS, ...DELETE_EXPIRED_GRANTS],
  memoryMb: 1024,
  timeoutSeconds: MAX_WRITER_RUNTIME_MS / 1000 - 60,
  everyMinutes: 5,
  async handler(_, context) {
    const failed = new Set<string>();
    const passOver: TenantFaultHandler = (organization_id) => (fault) => {
      failed.add(organization_id);
      reportFault('Retention could not be applied', fault, { organization_id });
    };
    let tasks = await listInitialTasks(passOver);
    // From a different place each time, and a batch for each in turn, so that one large tenant starves no other.
    tasks.push(...tasks.splice(0, Math.floor(Math.random() * tasks.length)));
    while (tasks.length > 0) {
      const rest = await mapConcurrently(tasks, 4, async ({ organizationId, resource, after: from }) => {
        if (context.getRemainingTimeInMillis() < 30_000) return [];
        const after = await deleteExpiredRecords(currentCloud, organizationId, resource, from).catch(
          passOver(organizationId),
        );
        return after ? [{ organizationId, resource, after }] : [];
      });
      tasks = rest.flat();
    }
    // Due records are hidden either way, so nobody but the alarm on this error would notice that they are still stored.
    if (failed.size > 0) throw new Error(`Retention could not be applied for ${[...failed].join(', ')}`);
  },
};

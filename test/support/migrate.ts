import { organizationItemKey } from '../../lambdas/access/items.ts';
import { Table } from '../../lambdas/aws/dynamodb/table.ts';
import { Migrator } from '../../lambdas/records/migrator.ts';
import { loadResources } from '../../lib/build/load-resources.ts';
import type { App } from './app.ts';

/** Does what `sluicegate migrate` does for one tenant and the project's first resource, in this process. */
export async function migrateFirstResource({ runtime: { cloud, info } }: App, project: string, id: string) {
  const { secret } = (await new Table(cloud, 'control').get(organizationItemKey(id))).value;
  const [resource] = await loadResources(project);
  const options = { declarations: info.declarations, dryRun: false, onProgress() {} };
  return new Migrator(cloud, { id, secret }, resource, options).run();
}

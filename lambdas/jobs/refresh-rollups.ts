import type { SQSEvent } from 'aws-lambda';
import { organizationItemKey } from '../access/items.ts';
import { Table } from '../aws/dynamodb/table.ts';
import { tableGrant } from '../aws/grants.ts';
import type { Lambda } from '../aws/lambda.ts';
import { currentCloud } from '../aws/settings.ts';
import type { RefreshRequest } from '../datasets/refresh-requests.ts';
import { deployed } from '../metrics/deployed.ts';
import { DUCKDB_SIZE } from '../metrics/engines/duckdb.ts';
import { REFRESH_GRANTS, RollupRefresher } from '../metrics/rollups/refresher.ts';
import { BUILD_MS } from '../metrics/tables/rollup-state.ts';

export const lambda: Lambda<SQSEvent, void> = {
  description: "Builds a tenant's rollups, and removes their old versions",
  grants: [...REFRESH_GRANTS, tableGrant('control', ['GetItem'], 'ORG#*')],
  ...DUCKDB_SIZE,
  timeoutSeconds: BUILD_MS / 1000,
  consumes: 'refresh',
  async handler({ Records }, context) {
    for (const { body, attributes } of Records) {
      const { organization_id, force: asked }: RefreshRequest = JSON.parse(body);
      // A message comes again when its refresh was cut off, and that build would still count as under way.
      const force = asked || Number(attributes?.ApproximateReceiveCount) > 1;
      const tenant = await new Table(currentCloud, 'control').get(organizationItemKey(organization_id));
      const stopAt = Date.now() + context.getRemainingTimeInMillis() - 30_000;
      if (tenant)
        await new RollupRefresher(currentCloud, tenant.value.organization, deployed).refresh({ force, stopAt });
    }
  },
};

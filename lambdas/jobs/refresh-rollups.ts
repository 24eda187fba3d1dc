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

/** The refresh is told to stop this long before the function's time-out. */
const TIME_RESERVE_MS = 30_000;

export const lambda: Lambda<SQSEvent, void> = {
  description: "Builds a tenant's rollups, and removes their old versions",
  grants: [...REFRESH_GRANTS, tableGrant('control', ['GetItem'], 'ORG#*')],
  ...DUCKDB_SIZE,
  timeoutSeconds: BUILD_MS / 1000,
  consumes: 'refresh',
  async handler({ Records }, context) {
    for (const { body, attributes } of Records) {
      const { organization_id, force: forceRequested }: RefreshRequest = JSON.parse(body);
      // A redelivered message means that its refresh was cut off. Without `force`, that build would still count as
      // running.
      const force = forceRequested || Number(attributes?.ApproximateReceiveCount) > 1;
      const tenant = await new Table(currentCloud, 'control').get(organizationItemKey(organization_id));
      const stopAt = Date.now() + context.getRemainingTimeInMillis() - TIME_RESERVE_MS;
      if (tenant) {
        await new RollupRefresher(currentCloud, tenant.value.organization, deployed).refresh({ force, stopAt });
      }
    }
  },
};

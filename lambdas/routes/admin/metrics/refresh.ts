import * as z from 'zod';
import { listRollupTables } from '../../../compiler/plan/rollup-tables.ts';
import { REQUEST_REFRESH_GRANT, requestRollupRefresh } from '../../../datasets/refresh-requests.ts';
import { deployed } from '../../../metrics/deployed.ts';
import type { Binding } from '../../../pipeline/binding.ts';
import { defineEndpoint, type Endpoint } from '../../../pipeline/endpoint.ts';
import { itemOutput } from '../../../pipeline/plain-outputs.ts';

const requestRebuild: Binding<() => Promise<void>> = {
  grants: [REQUEST_REFRESH_GRANT],
  bind:
    ({ cloud, caller }) =>
    () =>
      requestRollupRefresh(cloud, caller.organization.id, true),
};

export const refreshRollups: Endpoint = defineEndpoint({
  route: 'POST /v1/admin/rollups/refresh',
  summary: 'Build all rollups again now. GET /v1/admin/connections shows how that goes.',
  status: 202,
  output: itemOutput(z.object({ rollups: z.array(z.string()) })),
  uses: { requestRebuild },
  async handler({ requestRebuild }) {
    await requestRebuild();
    return { rollups: listRollupTables(deployed.model).map(({ name }) => name) };
  },
});

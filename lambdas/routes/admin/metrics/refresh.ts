import * as z from 'zod';
import { rollupTablesOf } from '../../../compiler/plan/rollup-tables.ts';
import { ASK_FOR_REFRESH, askForRefresh } from '../../../datasets/refresh-requests.ts';
import { deployed } from '../../../metrics/deployed.ts';
import type { Binding } from '../../../pipeline/binding.ts';
import { defineEndpoint, type Endpoint } from '../../../pipeline/endpoint.ts';
import { item } from '../../../pipeline/plain-outputs.ts';

const askToRebuild: Binding<() => Promise<void>> = {
  grants: [ASK_FOR_REFRESH],
  bind:
    ({ cloud, caller }) =>
    () =>
      askForRefresh(cloud, caller.organization.id, true),
};

export const refreshRollups: Endpoint = defineEndpoint({
  route: 'POST /v1/admin/rollups/refresh',
  summary: 'Build all rollups again now. GET /v1/admin/connections shows how that goes.',
  status: 202,
  output: item(z.object({ rollups: z.array(z.string()) })),
  uses: { askToRebuild },
  async handler({ askToRebuild }) {
    await askToRebuild();
    return { rollups: rollupTablesOf(deployed.model).map(({ name }) => name) };
  },
});

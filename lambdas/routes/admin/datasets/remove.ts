import { defineEndpoint, type Endpoint } from '../../../pipeline/endpoint.ts';
import { noContent } from '../../../pipeline/filtered-outputs.ts';
import { tableWriter } from './dataset-view.ts';

export const removeDataset: Endpoint = defineEndpoint({
  route: 'DELETE /v1/admin/datasets/{table}',
  summary: 'Remove a table',
  output: noContent,
  uses: { openTable: tableWriter },
  handler: ({ openTable, params }) => openTable(params.table).remove(),
});

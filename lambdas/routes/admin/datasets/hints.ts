import { loadHintsSchema } from '../../../datasets/load-hints.ts';
import { defineEndpoint, type Endpoint } from '../../../pipeline/endpoint.ts';
import { itemOutput } from '../../../pipeline/plain-outputs.ts';
import { tableWriter } from './dataset-view.ts';

export const getDatasetHints: Endpoint = defineEndpoint({
  route: 'GET /v1/admin/datasets/{table}/hints',
  summary: "Show what the model and earlier loads say about a table's columns, also before its first load",
  output: itemOutput(loadHintsSchema),
  uses: { openTable: tableWriter },
  async handler({ openTable, params }) {
    const table = openTable(params.table);
    return table.findHints((await table.readCurrent())?.dataset);
  },
});

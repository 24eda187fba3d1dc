import { notFound } from '../../../base/errors.ts';
import { defineEndpoint, type Endpoint } from '../../../pipeline/endpoint.ts';
import { itemOutput } from '../../../pipeline/plain-outputs.ts';
import { datasetView, tableWriter, toDatasetView } from './dataset-view.ts';

export const getDataset: Endpoint = defineEndpoint({
  route: 'GET /v1/admin/datasets/{table}',
  summary: "Show a table's columns and size",
  output: itemOutput(datasetView),
  uses: { openTable: tableWriter },
  async handler({ openTable, params }) {
    const current = await openTable(params.table).readCurrent();
    if (!current) throw notFound('table');
    return toDatasetView(current.dataset);
  },
});

import { jsonBytes } from '../../../base/json.ts';
import { fillPage } from '../../../base/page.ts';
import { DatasetStore, READ_DATASETS } from '../../../datasets/dataset-store.ts';
import type { Binding } from '../../../pipeline/binding.ts';
import { defineEndpoint, type Endpoint } from '../../../pipeline/endpoint.ts';
import { pageOutput } from '../../../pipeline/plain-outputs.ts';
import { type DatasetView, datasetView, toDatasetView } from './dataset-view.ts';

const datasetStore: Binding<DatasetStore> = {
  grants: [READ_DATASETS],
  bind: ({ cloud, caller }) => new DatasetStore(cloud, caller.organization.id),
};

async function* listViewsAfter(datasets: DatasetStore, after = ''): AsyncGenerator<DatasetView> {
  yield* (await datasets.list()).filter(({ name }) => name > after).map(toDatasetView);
}

export const listDatasets: Endpoint = defineEndpoint({
  route: 'GET /v1/admin/datasets',
  summary: 'List the uploaded tables, by name',
  output: pageOutput(datasetView),
  uses: { datasets: datasetStore },
  handler: ({ datasets, page }) =>
    fillPage(listViewsAfter(datasets, page.after), {
      limit: page.limit,
      getPosition: ({ name }) => name,
      measureBytes: jsonBytes,
    }),
});

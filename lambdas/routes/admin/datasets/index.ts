import { type ApiLambda, serve } from '../../../pipeline/serve.ts';
import { commitDataset } from './commit.ts';
import { getDataset } from './get.ts';
import { getDatasetHints } from './hints.ts';
import { listDatasets } from './list.ts';
import { putDataset } from './put.ts';
import { removeDataset } from './remove.ts';
import { startDatasetUpload } from './start-upload.ts';

export const lambda: ApiLambda = serve(
  'Loads and removes tables',
  [listDatasets, getDataset, getDatasetHints, putDataset, removeDataset, startDatasetUpload, commitDataset],
  { memoryMb: 2048, diskMb: 2048 },
);

import * as z from 'zod';
import type { TableAddress } from '../../../datasets/layout.ts';
import { MAX_PART_BYTES } from '../../../datasets/limits.ts';
import { type PresignedUpload, START_UPLOAD_GRANT, startUpload } from '../../../datasets/uploads.ts';
import type { Binding } from '../../../pipeline/binding.ts';
import { defineEndpoint, type Endpoint } from '../../../pipeline/endpoint.ts';
import { itemOutput } from '../../../pipeline/plain-outputs.ts';
import { tableWriter } from './dataset-view.ts';

const uploadUrls: Binding<(table: TableAddress, bytes: number) => Promise<PresignedUpload>> = {
  grants: [START_UPLOAD_GRANT],
  bind: (context) => (table, bytes) => startUpload(context.cloud, table, bytes),
};

// This route ignores an Idempotency-Key, because replaying its result would mean storing the signed URL.
export const startDatasetUpload: Endpoint = defineEndpoint({
  route: 'POST /v1/admin/datasets/{table}/uploads',
  summary: 'Get a URL to PUT one Parquet part of a large load to',
  body: z.strictObject({ bytes: z.int().min(1).max(MAX_PART_BYTES) }),
  output: itemOutput(z.object({ id: z.string(), url: z.string(), expires_at: z.string() })),
  status: 201,
  uses: { openTable: tableWriter, presignUpload: uploadUrls },
  handler: ({ openTable, presignUpload, params, body }) => presignUpload(openTable(params.table).address, body.bytes),
});

import type { RequestListener } from 'node:http';
import * as z from 'zod';
import { createJsonService, defineOperation, ServiceError } from '../json-protocol.ts';
import type { Firehose } from './delivery.ts';

const MAX_RECORD_BYTES = 1000 * 1024;
const MAX_BATCH_RECORDS = 500;
const MAX_BATCH_BYTES = 4 * 1024 * 1024;

const DeliveryStreamName = z.string().regex(/^[\w.-]{1,64}$/);

const record = z
  .strictObject({ Data: z.string() })
  .transform(({ Data }) => Buffer.from(Data, 'base64'))
  .refine((data) => data.length <= MAX_RECORD_BYTES, `A record may hold ${MAX_RECORD_BYTES} bytes at most`);

const putRecord = z.strictObject({ DeliveryStreamName, Record: record });
const putRecordBatch = z.strictObject({ DeliveryStreamName, Records: z.array(record).min(1).max(MAX_BATCH_RECORDS) });

export function createFirehoseService(firehose: Firehose): RequestListener {
  return createJsonService('Firehose_20150804', {
    PutRecord: defineOperation('ValidationException', putRecord, async (input) => {
      const [RecordId] = await firehose.put(input.DeliveryStreamName, [input.Record]);
      return { RecordId, Encrypted: false };
    }),
    PutRecordBatch: defineOperation('ValidationException', putRecordBatch, async (input) => {
      if (input.Records.reduce((bytes, data) => bytes + data.length, 0) > MAX_BATCH_BYTES) {
        throw new ServiceError('InvalidArgumentException', 'Records size exceeds 4 MB limit');
      }
      const ids = await firehose.put(input.DeliveryStreamName, input.Records);
      return { FailedPutCount: 0, Encrypted: false, RequestResponses: ids.map((RecordId) => ({ RecordId })) };
    }),
  });
}

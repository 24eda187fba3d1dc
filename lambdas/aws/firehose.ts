import { FirehoseClient, PutRecordBatchCommand } from '@aws-sdk/client-firehose';
import { clientConfig } from './client-config.ts';
import { type Cloud, perCloud } from './settings.ts';

// The time limit is short, because a response waits for this call and a rejected row goes to the backlog.
const firehoseClient = perCloud((cloud) => new FirehoseClient(clientConfig(cloud, { attempts: 2, timeoutMs: 1000 })));

/** Sends lines to the access log's stream, and says for each whether Firehose took it. */
export async function sendToLogStream(cloud: Cloud, lines: readonly string[]): Promise<boolean[]> {
  const { RequestResponses } = await firehoseClient(cloud).send(
    new PutRecordBatchCommand({
      DeliveryStreamName: cloud.setting('logStream'),
      Records: lines.map((line) => ({ Data: Buffer.from(`${line}\n`) })),
    }),
  );
  return lines.map((_, index) => Boolean(RequestResponses?.[index]?.RecordId));
}

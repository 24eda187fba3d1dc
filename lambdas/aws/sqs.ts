import { SendMessageCommand, SQSClient } from '@aws-sdk/client-sqs';
import { clientConfig } from './client-config.ts';
import type { QueueName } from './grants.ts';
import { type Cloud, perCloud } from './settings.ts';

export type { QueueName };

const sqsClient = perCloud(
  // Otherwise the SDK sends to the host in the queue's URL, whatever endpoint the environment names.
  (cloud) => new SQSClient({ ...clientConfig(cloud, { attempts: 3, timeoutMs: 2000 }), useQueueUrlAsEndpoint: false }),
);

/**
 * Sends `body` as JSON of up to 1 MiB, to be delivered after up to 900 whole seconds. Messages arrive at least once and
 * in no set order.
 */
export async function sendToQueue(
  cloud: Cloud,
  queue: QueueName,
  body: object,
  options: { delaySeconds?: number } = {},
): Promise<void> {
  // The only two characters that JSON leaves as they are and SQS refuses.
  const MessageBody = JSON.stringify(body).replace(
    /[\ufffe\uffff]/g,
    (each) => `\\u${each.charCodeAt(0).toString(16)}`,
  );
  const QueueUrl = cloud.setting(`${queue}Queue`);
  await sqsClient(cloud).send(new SendMessageCommand({ QueueUrl, MessageBody, DelaySeconds: options.delaySeconds }));
}

import { SendMessageCommand, SQSClient } from '@aws-sdk/client-sqs';
import { clientConfig } from './client-config.ts';
import type { QueueName } from './grants.ts';
import { type Cloud, perCloud } from './settings.ts';

export type { QueueName };

const sqsClient = perCloud(
  // By default the SDK sends to the host in the queue's URL, and ignores the configured endpoint.
  (cloud) => new SQSClient({ ...clientConfig(cloud, { attempts: 3, timeoutMs: 2000 }), useQueueUrlAsEndpoint: false }),
);

/**
 * Sends `body` as JSON of up to 1 MiB. The delay must be a whole number of seconds, at most 900. Messages arrive at
 * least once, in any order.
 */
export async function sendToQueue(
  cloud: Cloud,
  queue: QueueName,
  body: object,
  options: { delaySeconds?: number } = {},
): Promise<void> {
  // SQS refuses these two characters, and they are the only such ones that JSON.stringify does not escape.
  const MessageBody = JSON.stringify(body).replace(
    /[\ufffe\uffff]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16)}`,
  );
  const QueueUrl = cloud.setting(`${queue}Queue`);
  await sqsClient(cloud).send(new SendMessageCommand({ QueueUrl, MessageBody, DelaySeconds: options.delaySeconds }));
}

import type { RequestListener } from 'node:http';
import * as z from 'zod';
import { createJsonService, defineOperation, ServiceError } from '../json-protocol.ts';
import { md5Hex } from './poller.ts';
import type { Queues } from './queues.ts';

const MAX_MESSAGE_BYTES = 2 ** 20;
const XML_CHARACTERS = /^[\t\n\r\x20-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]*$/u;

const sendMessageInput = z.strictObject({
  QueueUrl: z.string(),
  MessageBody: z
    .string()
    .min(1)
    .refine(
      (body) => Buffer.byteLength(body) <= MAX_MESSAGE_BYTES,
      `A message may hold ${MAX_MESSAGE_BYTES} bytes at most`,
    ),
  DelaySeconds: z.int().min(0).max(900).default(0),
});

/**
 * Implements only SendMessage, since Lambda's poller is the only receiver. `urls` maps each queue's name to its URL.
 */
export function createSqsService(urls: Readonly<Record<string, string>>, queues: Queues): RequestListener {
  return createJsonService('AmazonSQS', {
    SendMessage: defineOperation(
      'InvalidParameterValue',
      sendMessageInput,
      async ({ QueueUrl, MessageBody, DelaySeconds }) => {
        const queue = Object.keys(urls).find((name) => urls[name] === QueueUrl);
        if (!queue) throw new ServiceError('QueueDoesNotExist', 'The specified queue does not exist.');
        if (!XML_CHARACTERS.test(MessageBody)) {
          throw new ServiceError('InvalidMessageContents', 'The message holds a character that SQS does not allow.');
        }
        return {
          MessageId: await queues.send(queue, MessageBody, DelaySeconds),
          MD5OfMessageBody: md5Hex(MessageBody),
        };
      },
    ),
  });
}

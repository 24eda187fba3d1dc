import { ReceiveMessageCommand, SendMessageCommand, SQSClient } from '@aws-sdk/client-sqs';
import type { SQSEvent, SQSRecord } from 'aws-lambda';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { sendToQueue } from '../../../../lambdas/aws/sqs.ts';
import { startServices } from '../../../../lib/local/services/index.ts';
import { eventually } from '../../../support/polling.ts';
import { createTempFolder } from '../../../support/scratch.ts';
import { Account } from './account.ts';

const SPEC = {
  name: 'Job',
  description: '',
  bundle: '',
  handler: '',
  grants: [],
  memoryMb: 128,
  consumes: 'refresh',
} as const;

async function start(stateDir = createTempFolder()) {
  const services = await startServices({ stateDir });
  onTestFinished(services.close);
  const { cloud } = new Account(services.connection);
  return {
    services,
    send: (body: object, delaySeconds?: number) => sendToQueue(cloud, 'refresh', body, { delaySeconds }),
    consume(handle: (record: SQSRecord) => unknown, timeoutSeconds = 0.002): SQSRecord[] {
      const seen: SQSRecord[] = [];
      services.queues.deliverTo({ functions: [{ ...SPEC, timeoutSeconds }] }, async (_, event) => {
        const { Records } = event as SQSEvent;
        seen.push(...Records);
        return Promise.all(Records.map(handle));
      });
      return seen;
    },
  };
}

afterEach(() => vi.restoreAllMocks());

test('a message reaches its function as it was sent, once, and is then gone', async () => {
  const { services, send, consume } = await start();
  const seen = consume(() => {});
  const body = { text: 'é😀\u0000\ud800\uffff' };
  await send(body);
  await eventually(() => services.queues.held()).toEqual([]);
  expect(seen.map((record) => [JSON.parse(record.body), record.attributes.ApproximateReceiveCount])).toEqual([
    [body, '1'],
  ]);
});

test('a delayed message waits its time, and holds up no other', async () => {
  const { send, consume } = await start();
  const seen = consume(() => {});
  await send({ n: 1 }, 900);
  await send({ n: 2 }, 1);
  await send({ n: 3 });
  await eventually(() => seen.map(({ body }) => body).sort()).toEqual(['{"n":2}', '{"n":3}']);
  const { ApproximateFirstReceiveTimestamp, SentTimestamp } =
    seen.find(({ body }) => body.includes('2'))?.attributes ?? {};
  expect(Number(ApproximateFirstReceiveTimestamp) - Number(SentTimestamp)).toBeGreaterThanOrEqual(1000);
});

test('a failure is retried, and the fifth makes a dead letter', async () => {
  const logged = vi.spyOn(console, 'error').mockImplementation(() => {});
  const { services, send, consume } = await start();
  const seen = consume(({ body, attributes }) => {
    if (Number(attributes.ApproximateReceiveCount) <= JSON.parse(body).failures) throw new Error('Not yet');
  });
  await send({ failures: 2 });
  await send({ failures: 99 });
  await eventually(() => services.queues.held()).toMatchObject([{ body: '{"failures":99}', dead: true }]);
  expect(seen).toHaveLength(3 + 5);
  expect(logged).toHaveBeenCalledWith(expect.stringContaining('dead letter'));
});

test("a retry waits six of the function's time-outs", async () => {
  vi.spyOn(console, 'error').mockImplementation(() => {});
  const { services, send, consume } = await start();
  const seen = consume(() => Promise.reject(new Error('No')), 100);
  await send({});
  await eventually(() => services.queues.held().map((each) => each.visibleAt - Number(each.firstDeliveredAt))).toEqual([
    600_000,
  ]);
  expect(seen).toHaveLength(1);
});

test('two messages are worked on at once, and no more', async () => {
  const { services, send, consume } = await start();
  for (const n of [1, 2, 3, 4, 5]) await send({ n });
  let release = () => {};
  const released = new Promise<void>((resolve) => (release = resolve));
  const seen = consume(() => released);
  await eventually(() => seen.length).toBe(2);
  await send({ n: 6 });
  expect(seen).toHaveLength(2);
  release();
  await eventually(() => services.queues.held()).toEqual([]);
  expect(seen).toHaveLength(6);
});

test('the stand-in refuses what SQS would, and what it does not have', async () => {
  const { services, send } = await start();
  const client = new SQSClient({ ...services.connection });
  const QueueUrl = services.settings.refreshQueue;
  const sendRaw = (changes: object) => client.send(new SendMessageCommand({ QueueUrl, MessageBody: 'x', ...changes }));
  await expect(send({}, 901)).rejects.toThrow('DelaySeconds');
  await expect(send({ text: 'x'.repeat(2 ** 20) })).rejects.toThrow('1048576 bytes');
  await expect(sendRaw({ MessageBody: '\u0000' })).rejects.toMatchObject({ name: 'InvalidMessageContents' });
  await expect(sendRaw({ QueueUrl: `${QueueUrl}2` })).rejects.toMatchObject({ name: 'QueueDoesNotExist' });
  await expect(sendRaw({ MessageGroupId: 'a' })).rejects.toThrow('MessageGroupId');
  await expect(client.send(new ReceiveMessageCommand({ QueueUrl }))).rejects.toThrow('does not have');
  expect(services.queues.held()).toEqual([]);
});

test('a stop does not wait for a function, and its message comes again at the next start', async () => {
  const stateDir = createTempFolder();
  const first = await start(stateDir);
  const begun = first.consume(() => new Promise(() => {}), 900);
  await first.send({});
  await eventually(() => begun.length).toBe(1);
  await first.services.close();
  const seen = (await start(stateDir)).consume(() => {}, 900);
  await eventually(() => seen).toMatchObject([
    { messageId: begun[0].messageId, attributes: { ApproximateReceiveCount: '2' } },
  ]);
});

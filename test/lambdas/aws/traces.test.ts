import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { afterAll, beforeAll, beforeEach, expect, test, vi } from 'vitest';
import { sendToLogStream } from '../../../lambdas/aws/firehose.ts';
import type { Cloud } from '../../../lambdas/aws/settings.ts';

const ROOT = '1-5759e988-bd862e3fe1be46a994272793';
const PARENT = '53995c3f42cd8ad8';

const datagrams: string[] = [];
const daemon = createSocket('udp4', (message) => datagrams.push(message.toString()));
const statuses: number[] = [];
const firehose = http.createServer((request, response) => {
  request.resume().on('end', () => response.writeHead(statuses.shift() ?? 200).end('{}'));
});
let cloud: Cloud;

const invokedWith = (sampled: number) =>
  vi.stubEnv('_X_AMZN_TRACE_ID', `Root=${ROOT};Parent=${PARENT};Sampled=${sampled}`);
const subsegments = () => datagrams.map((text) => JSON.parse(text.split('\n')[1] ?? ''));

beforeAll(async () => {
  await Promise.all([
    once(daemon.bind(0, '127.0.0.1'), 'listening'),
    once(firehose.listen(0, '127.0.0.1'), 'listening'),
  ]);
  const endpoint = `http://127.0.0.1:${(firehose.address() as AddressInfo).port}`;
  const credentials = { accessKeyId: 'test', secretAccessKey: 'test' };
  cloud = { connection: { endpoint, region: 'eu-west-1', credentials }, setting: () => 'stream' };
});
beforeEach(() => {
  datagrams.length = 0;
  vi.stubEnv('AWS_XRAY_DAEMON_ADDRESS', `127.0.0.1:${daemon.address().port}`);
});
afterAll(() => {
  vi.unstubAllEnvs();
  daemon.close();
  firehose.close().closeAllConnections();
});

test('each attempt at an AWS call is a subsegment of the invocation, without its data', async () => {
  invokedWith(1);
  statuses.push(500);
  await sendToLogStream(cloud, ['a row']);
  const attempt = (status: number, fault: boolean) => ({
    type: 'subsegment',
    trace_id: ROOT,
    parent_id: PARENT,
    id: expect.stringMatching(/^[\da-f]{16}$/),
    name: 'firehose',
    namespace: 'aws',
    aws: { operation: 'PutRecordBatch' },
    http: { response: { status } },
    start_time: expect.closeTo(Date.now() / 1000, -3),
    end_time: expect.any(Number),
    error: false,
    fault,
  });
  await expect.poll(subsegments, { timeout: 20_000 }).toEqual([attempt(500, true), attempt(200, false)]);
  expect(JSON.parse(datagrams[0]?.split('\n')[0] ?? '')).toEqual({ format: 'json', version: 1 });
});

test('an invocation that was not sampled sends nothing', async () => {
  invokedWith(0);
  await sendToLogStream(cloud, ['a row']);
  invokedWith(1);
  statuses.push(400);
  await expect(sendToLogStream(cloud, ['a row'])).rejects.toThrow();
  await expect.poll(subsegments, { timeout: 20_000 }).toMatchObject([{ error: true }]);
});

test('a daemon address that makes no sense fails no call', async () => {
  invokedWith(1);
  vi.stubEnv('AWS_XRAY_DAEMON_ADDRESS', '127.0.0.1:99999');
  await expect(sendToLogStream(cloud, ['a row'])).resolves.toEqual([false]);
});

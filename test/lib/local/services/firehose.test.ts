import fs from 'node:fs';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { ListDeliveryStreamsCommand, PutRecordCommand } from '@aws-sdk/client-firehose';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { startServices } from '../../../../lib/local/services/index.ts';
import { BLUEPRINT_PROVISIONING } from '../../../../lib/local/services/provisioning.ts';
import { startStandIns } from '../../../../lib/local/services/stand-ins.ts';
import { createTempFolder } from '../../../support/scratch.ts';
import { Account, logLine, objectsIn, useServices } from './account.ts';

describe('limits', () => {
  const local = useServices();
  const records = (count: number, bytes: number): string[] => Array(count).fill('x'.repeat(bytes));

  test.each([
    ['a record of 1,000 KiB', records(1, 1_024_000)],
    ['500 records', records(500, 1)],
    ['a batch of 4 MiB', records(8, 524_288)],
  ])('takes %s', async (_, batch) => {
    await expect(local.account.put(local.services.gatewayLogStream, batch)).resolves.toBeUndefined();
  });

  test.each([
    ['a record over 1,000 KiB', records(1, 1_024_001), 'ValidationException'],
    ['501 records', records(501, 1), 'ValidationException'],
    ['no records', [], 'ValidationException'],
    ['a batch over 4 MiB', [...records(8, 524_288), 'x'], 'InvalidArgumentException'],
  ])('refuses %s', async (_, batch, name) => {
    await expect(local.account.put(local.services.gatewayLogStream, batch)).rejects.toMatchObject({ name });
  });

  test('refuses a stream and an operation that it does not know', async () => {
    await expect(local.account.put('other', ['x'])).rejects.toMatchObject({ name: 'ResourceNotFoundException' });
    await expect(local.account.firehose.send(new ListDeliveryStreamsCommand())).rejects.toMatchObject({
      name: 'UnknownOperationException',
    });
  });
});

describe('delivery', () => {
  const contentOf = (stateDir: string, key = ''): string =>
    gunzipSync(fs.readFileSync(path.join(stateDir, 's3', 'sluicegate-log', key))).toString();

  test('makes one object for each day of the requests, with the records as they were sent', async () => {
    const stateDir = createTempFolder();
    const services = await startServices({ stateDir });
    const lines = ['2026-03-01T23:59:59.999Z', '2026-03-02T00:00:00.000Z', '2026-03-01T01:00:00.000Z'].map((time) =>
      logLine({ created_at: time }),
    );
    const { firehose } = new Account(services.connection);
    for (const line of lines) {
      const input = { DeliveryStreamName: services.settings.logStream, Record: { Data: Buffer.from(line) } };
      expect((await firehose.send(new PutRecordCommand(input))).RecordId).toBeTruthy();
    }
    await services.close();

    const keys = objectsIn(stateDir);
    expect(keys.map((key) => path.dirname(key))).toEqual(['access/day=2026-03-01', 'access/day=2026-03-02']);
    expect(keys.map((key) => contentOf(stateDir, key))).toEqual([`${lines[0]}${lines[2]}`, lines[1]]);
  });

  test.each(['not JSON', '{"created_at":null}', '{"created_at":"/../../../"}'])(
    'sets aside a record with no partition key: %s',
    async (record) => {
      const stateDir = createTempFolder();
      const services = await startServices({ stateDir });
      await new Account(services.connection).put(services.settings.logStream, [record]);
      await services.close();

      const keys = objectsIn(stateDir);
      expect(keys).toEqual([expect.stringMatching(/^errors\/access\/metadata-extraction-failed\//)]);
      expect(atob(JSON.parse(contentOf(stateDir, keys[0])).rawData)).toBe(record);
    },
  );

  test('happens by itself when the buffer interval is over', async () => {
    const stateDir = createTempFolder();
    const streams = BLUEPRINT_PROVISIONING.streams.map((stream) => ({ ...stream, bufferSeconds: 0 }));
    const standIns = await startStandIns(stateDir, { ...BLUEPRINT_PROVISIONING, streams });
    onTestFinished(standIns.close);
    await new Account(standIns.connection).log({});
    await vi.waitFor(() => expect(objectsIn(stateDir)).toHaveLength(1), 50_000);
  });

  test('a prefix that names an unknown key fails at start-up, and leaves the folder free', async () => {
    const stateDir = createTempFolder();
    const streams = BLUEPRINT_PROVISIONING.streams.map((stream) => ({ ...stream, partitionKeys: {} }));
    await expect(startStandIns(stateDir, { ...BLUEPRINT_PROVISIONING, streams })).rejects.toThrow(
      'partitionKeyFromQuery:day',
    );
    await (await startServices({ stateDir })).close();
  });
});

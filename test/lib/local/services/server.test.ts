import { once } from 'node:events';
import http from 'node:http';
import { DescribeTableCommand, DynamoDBClient, GetItemCommand } from '@aws-sdk/client-dynamodb';
import { expect, test } from 'vitest';
import { startServices } from '../../../../lib/local/services/index.ts';
import { useServices } from './account.ts';

const local = useServices();

const Key = { pk: { S: 'a' }, sk: { S: 'b' } };
const getItem = () => new GetItemCommand({ TableName: local.services.settings.controlTable, Key });

/** The headers of a POST to `service`, signed by the SDK's own signer. */
async function signedFor(service: string, headers: Record<string, string> = {}): Promise<Record<string, string>> {
  const { host, hostname } = new URL(local.services.connection.endpoint);
  const signer = await new DynamoDBClient({ ...local.services.connection }).config.signer();
  const request = { method: 'POST', protocol: 'http:', hostname, path: '/', headers: { host, ...headers } };
  return (await signer.sign(request, { signingService: service })).headers;
}

async function refusal(headers: Record<string, string>, body = '{}'): Promise<[number, unknown]> {
  const response = await fetch(local.services.connection.endpoint, { method: 'POST', headers, body });
  return [response.status, (await response.json()).__type];
}

test.each(['controlTable', 'recordsTable', 'activityTable', 'timelineTable'] as const)('%s is ready', async (name) => {
  const client = new DynamoDBClient({ ...local.services.connection });
  const { Table } = await client.send(new DescribeTableCommand({ TableName: local.services.settings[name] }));
  expect(Table).toMatchObject({ TableStatus: 'ACTIVE', KeySchema: [{ AttributeName: 'pk' }, { AttributeName: 'sk' }] });
});

test('a request needs the credentials of this start', async () => {
  expect(await refusal({})).toEqual([400, 'MissingAuthenticationTokenException']);
  const { connection } = local.services;
  const sendWith = (changes: object) =>
    new DynamoDBClient({ ...connection, credentials: { ...connection.credentials, ...changes } }).send(getItem());
  await expect(sendWith({ accessKeyId: 'OTHER' })).rejects.toMatchObject({ name: 'UnrecognizedClientException' });
  await expect(sendWith({ secretAccessKey: 'other' })).rejects.toMatchObject({ name: 'InvalidSignatureException' });
});

test('an unknown service and a body that is not JSON are refused', async () => {
  expect(await refusal(await signedFor('sns'))).toEqual([400, 'UnknownOperationException']);
  const put = await signedFor('firehose', { 'x-amz-target': 'Firehose_20150804.PutRecord' });
  expect(await refusal(put, '{')).toEqual([400, 'SerializationException']);
});

test.each(['dynamodb', 'firehose'])('a client that hangs up on %s mid-request does no harm', async (service) => {
  const headers = { 'x-amz-target': 'Firehose_20150804.PutRecord', 'content-length': 100, expect: '100-continue' };
  const request = http.request(local.services.connection.endpoint, {
    method: 'POST',
    headers: { ...(await signedFor(service)), ...headers },
  });
  await once(request, 'continue');
  await once(request.destroy(), 'error');

  expect((await new DynamoDBClient({ ...local.services.connection }).send(getItem())).$metadata.httpStatusCode).toBe(
    200,
  );
});

test('a state folder serves one runtime at a time', async () => {
  await expect(startServices({ stateDir: local.stateDir })).rejects.toThrow(/Another Sluicegate is using/);
});

import type { RequestListener, Server } from 'node:http';
import { createRequire } from 'node:module';
import {
  CreateTableCommand,
  DynamoDBClient,
  ResourceInUseException,
  waitUntilTableExists,
} from '@aws-sdk/client-dynamodb';
import type { AwsConnection } from '../../../lambdas/aws/settings.ts';
import type { TableSpec } from './provisioning.ts';

// The package has no types.
const dynalite: (options: { path: string; createTableMs: number }) => Server = createRequire(import.meta.url)(
  'dynalite',
);

/**
 * Dynalite closes its database only when its own server closes, so that server carries every stand-in. It is returned
 * with no listener, along with the listener that answers for DynamoDB.
 */
export function openDynamoDb(folder: string): { server: Server; dynamodb: RequestListener } {
  const server = dynalite({ path: folder, createTableMs: 0 });
  const listeners = server.listeners('request');
  server.removeAllListeners('request');
  const dynamodb: RequestListener = (request, response) => {
    for (const listener of listeners) listener(request, response);
    // Dynalite rethrows a request's errors, so a client that hung up half-way would end the process.
    request.removeAllListeners('error');
  };
  return { server, dynamodb };
}

async function createIfMissing(client: DynamoDBClient, { name, keys }: TableSpec): Promise<void> {
  const command = new CreateTableCommand({
    TableName: name,
    BillingMode: 'PAY_PER_REQUEST',
    AttributeDefinitions: [keys.partition, keys.sort].map((key) => ({ AttributeName: key, AttributeType: 'S' })),
    KeySchema: [
      { AttributeName: keys.partition, KeyType: 'HASH' },
      { AttributeName: keys.sort, KeyType: 'RANGE' },
    ],
  });
  await client.send(command).catch((error: unknown) => {
    if (!(error instanceof ResourceInUseException)) throw error;
  });
  await waitUntilTableExists({ client, minDelay: 0.01, maxDelay: 0.1, maxWaitTime: 20 }, { TableName: name });
}

export async function createMissingTables(connection: AwsConnection, tables: readonly TableSpec[]): Promise<void> {
  const client = new DynamoDBClient({ ...connection });
  try {
    await Promise.all(tables.map((table) => createIfMissing(client, table)));
  } finally {
    client.destroy();
  }
}

import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs/promises';
import type { RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import path from 'node:path';
import { promisify } from 'node:util';
import type { AwsConnection } from '../../../lambdas/aws/settings.ts';
import { createAthenaService } from './athena/api.ts';
import { AthenaExecutions } from './athena/executions.ts';
import { createCognitoService } from './cognito.ts';
import { dispatchByScope } from './dispatch.ts';
import { createMissingTables, openDynamoDb } from './dynamodb.ts';
import { createFirehoseService } from './firehose/api.ts';
import { Firehose } from './firehose/delivery.ts';
import { openJournal } from './firehose/journal.ts';
import { createGlueService } from './glue/api.ts';
import { GlueCatalog } from './glue/catalog.ts';
import { createKmsService } from './kms/api.ts';
import { ObjectStore } from './object-store.ts';
import type { Provisioning } from './provisioning.ts';
import { createS3Service } from './s3/api.ts';
import { createSecretsManagerService, SecretStore } from './secrets-manager.ts';
import { createSqsService } from './sqs/api.ts';
import { Queues } from './sqs/queues.ts';

export interface StandIns {
  readonly connection: Required<AwsConnection>;
  /** The endpoint's request listener, which a proxy in this process can call directly. */
  readonly serve: RequestListener;
  readonly queues: Queues;
  readonly secrets: SecretStore;
  close(): Promise<void>;
}

type Closer = () => Promise<void>;

async function start(
  stateDir: string,
  provisioning: Provisioning,
  closers: Closer[],
): Promise<Omit<StandIns, 'close'>> {
  // The journal is opened first, because its lock keeps a second process away from everything else in the folder.
  const journal = await openJournal(stateDir);
  closers.push(() => journal.close());

  const scratch = path.join(stateDir, 'scratch');
  await fs.rm(scratch, { recursive: true, force: true });
  await fs.mkdir(scratch);
  const store = new ObjectStore({ root: path.join(stateDir, 's3'), scratch, buckets: provisioning.buckets });

  const firehose = new Firehose(provisioning.streams, journal, store);
  closers.push(() => firehose.deliver());
  await firehose.deliver();

  const { databases, workgroups, glueFolder } = provisioning;
  const catalog = new GlueCatalog({ databases, store, scratch, folder: path.join(stateDir, 'glue'), glueFolder });
  const storage = { databases, catalog, store, scratch };
  const executions = new AthenaExecutions(storage, () => firehose.deliver());
  closers.push(() => executions.close());

  const queues = await Queues.open(path.join(stateDir, 'sqs'));
  closers.push(() => queues.close());

  const { server, dynamodb } = openDynamoDb(path.join(stateDir, 'dynamodb'));
  // The key is new at each start, so knowing the port is not enough to get in.
  const credentials = {
    accessKeyId: `LOCAL${randomBytes(16).toString('hex')}`,
    secretAccessKey: randomBytes(30).toString('hex'),
  };
  const secrets = new SecretStore(stateDir, provisioning.secrets ?? []);
  const services = {
    dynamodb,
    firehose: createFirehoseService(firehose),
    athena: createAthenaService(workgroups, executions),
    glue: createGlueService(catalog),
    kms: createKmsService(provisioning.signingKey, stateDir),
    secretsmanager: createSecretsManagerService(secrets),
    'cognito-idp': createCognitoService(provisioning.userPool),
    s3: createS3Service(store),
    sqs: createSqsService(provisioning.queues, queues),
  };
  const serve = dispatchByScope(credentials, services);
  server.on('request', serve);
  // Closing an idle connection would race with a client that is about to reuse it.
  server.keepAliveTimeout = 0;
  // Node's five minutes for a whole request are too few for an upload of gigabytes.
  server.requestTimeout = 0;
  await once(server.listen(0, '127.0.0.1'), 'listening');
  closers.push(async () => {
    const closed = promisify(server.close).call(server);
    server.closeAllConnections();
    await closed;
  });

  const { port } = server.address() as AddressInfo;
  const connection = { endpoint: `http://127.0.0.1:${port}`, region: 'us-east-1', credentials };
  await createMissingTables(connection, provisioning.tables);
  return { connection, serve, queues, secrets };
}

/**
 * Starts a stand-in for every AWS service that we call, all behind one port, with the resources that `provisioning`
 * lists.
 */
export async function startStandIns(stateDir: string, provisioning: Provisioning): Promise<StandIns> {
  const closers: Closer[] = [];
  const close = async (): Promise<void> => {
    for (const closer of closers.splice(0).reverse()) await closer();
  };
  try {
    await fs.mkdir(stateDir, { recursive: true });
    return { ...(await start(await fs.realpath(stateDir), provisioning, closers)), close };
  } catch (error) {
    await close();
    throw error;
  }
}

// The files by which other programs find a running `dev`. Scripts read dev.json, and the operator's commands read
// deployment.json.
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import * as z from 'zod';
import type { AwsConnection } from '../../lambdas/aws/settings.ts';
import { type DeploymentInfo, deploymentInfoSchema } from '../blueprint/outputs.ts';
import { readStateFile, writeStateFile } from './state-folder.ts';

const READY_FILE = 'dev.json';
const DEPLOYMENT_FILE = 'deployment.json';

export interface RunningDev {
  readonly connection: AwsConnection;
  readonly info: DeploymentInfo;
}

// The whole connection is required. If a part were missing, the SDK would fall back to the operator's real account.
const deploymentFile = z.object({
  format: z.literal(1),
  pid: z.int().positive(),
  connection: z.object({
    endpoint: z.string().regex(/^http:\/\/127\.0\.0\.1:\d+$/),
    region: z.string(),
    credentials: z.object({ accessKeyId: z.string(), secretAccessKey: z.string() }),
  }),
  info: deploymentInfoSchema,
});

export function writeDevFiles(stateDir: string, { connection, info }: RunningDev): void {
  writeStateFile(stateDir, DEPLOYMENT_FILE, { format: 1, pid: process.pid, connection, info });
  writeStateFile(stateDir, READY_FILE, { url: info.url, pid: process.pid });
}

export function removeDevFiles(stateDir: string): void {
  for (const name of [READY_FILE, DEPLOYMENT_FILE]) fs.rmSync(path.join(stateDir, name), { force: true });
}

async function isServing(pid: number, endpoint: URL): Promise<boolean> {
  try {
    process.kill(pid, 0);
    // The process id may since have been reused by another program, so the port is tried too.
    const socket = net.connect(Number(endpoint.port), endpoint.hostname);
    await once(socket, 'connect');
    socket.destroy();
    return true;
  } catch {
    return false;
  }
}

/** A killed `dev` leaves its files behind, so they count only while its process is still serving. */
export async function findRunningDev(stateDir: string): Promise<RunningDev | undefined> {
  const deployment = readStateFile(stateDir, DEPLOYMENT_FILE, deploymentFile);
  return deployment && (await isServing(deployment.pid, new URL(deployment.connection.endpoint)))
    ? deployment
    : undefined;
}

import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { vi } from 'vitest';
import { ALLOW_LOOPBACK_VARIABLE } from '../../lambdas/aws/settings.ts';
import { afterFile } from './scratch.ts';

export interface Received {
  readonly headers: Record<string, string>;
  readonly body: string;
  readonly type: string;
  readonly data: Record<string, unknown>;
}

/** How the receiver responds. `count` is the number of requests so far, including this one. */
export type Behaviour = (response: http.ServerResponse, count: number) => unknown;

/** Does what `dev --allow-local-webhooks` does, for apps that are started afterwards. */
export function allowLocalWebhooks(): void {
  vi.stubEnv(ALLOW_LOOPBACK_VARIABLE, 'true');
}

/** Starts a webhook destination on a loopback port, and stops it after the test file. */
export async function startReceiver(behave: Behaviour = (response) => response.end()) {
  const received: Received[] = [];
  const server = http.createServer(async (request, response) => {
    const body = await text(request).catch(() => undefined);
    if (body === undefined) return;
    received.push({ ...JSON.parse(body), headers: request.headers, body });
    behave(response, received.length);
  });
  afterFile(() => server.close().closeAllConnections());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  return { url: `http://127.0.0.1:${port}/hook`, port, received };
}

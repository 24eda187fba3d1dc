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

/** `count` includes the request at hand. */
export type Behaviour = (response: http.ServerResponse, count: number) => unknown;

/** What `dev --allow-local-webhooks` does, for the apps that start after it. */
export function allowLocalWebhooks(): void {
  vi.stubEnv(ALLOW_LOOPBACK_VARIABLE, 'true');
}

/** A destination on a loopback port of its own, stopped after the test file. */
export async function startReceiver(behave: Behaviour = (response) => response.end()) {
  const received: Received[] = [];
  const server = http.createServer(async (request, response) => {
    const body = await text(request).catch(() => undefined);
    if (body === undefined) return;
    behave(response, received.push({ ...JSON.parse(body), headers: request.headers, body }));
  });
  afterFile(() => server.close().closeAllConnections());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  return { url: `http://127.0.0.1:${port}/hook`, port, received };
}

import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';

interface Message {
  headers: http.IncomingHttpHeaders;
  body: Buffer;
}

/** How a gateway departs from the one that the stack describes. Each changes its argument. */
export interface Quirk {
  request?(request: Message): void;
  response?(response: Message & { status: number }, request: Message): void;
}

/** A loopback proxy in front of the laptop's gateway, for as long as `work` runs. */
export async function behind<T>(gateway: string, quirk: Quirk, work: (url: string) => Promise<T>): Promise<T> {
  const server = http.createServer(async (incoming, outgoing) => {
    const sized = ({ headers: { 'transfer-encoding': _, ...headers }, body }: Message) => ({
      ...headers,
      'content-length': String(body.length),
    });
    const request = { headers: incoming.headers, body: await buffer(incoming) };
    quirk.request?.(request);
    const onward = http.request(gateway + incoming.url, { method: incoming.method, headers: sized(request) });
    const [answer] = await once(onward.end(request.body), 'response');
    const response = { status: answer.statusCode, headers: answer.headers, body: await buffer(answer) };
    quirk.response?.(response, request);
    outgoing.writeHead(response.status, sized(response)).end(response.body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  try {
    return await work(`http://127.0.0.1:${(server.address() as AddressInfo).port}`);
  } finally {
    server.close().closeAllConnections();
  }
}

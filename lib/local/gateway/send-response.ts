// Writes a response to the connection.
import { type ServerResponse, STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import type { Exchange, HttpResponse } from './exchange.ts';

function listHeaders({ status, headers, body }: HttpResponse, exchange: Exchange): HttpResponse['headers'] {
  return [
    ...headers,
    ['x-amzn-RequestId', exchange.requestId],
    ['x-amz-apigw-id', exchange.extendedRequestId],
    ...(status === 204 || status === 304 ? [] : [['Content-Length', String(Buffer.byteLength(body))] as const]),
  ];
}

export function sendResponse(response: ServerResponse, httpResponse: HttpResponse, exchange: Exchange): void {
  response.writeHead(httpResponse.status, listHeaders(httpResponse, exchange).flat()).end(httpResponse.body);
}

/** Responds on the raw socket, because a request that Node's parser rejected has no `ServerResponse`. */
export function sendAndHangUp(socket: Duplex, httpResponse: HttpResponse, exchange: Exchange): void {
  const headers = listHeaders(httpResponse, exchange).map(([name, value]) => `${name}: ${value}\r\n`);
  const head = `HTTP/1.1 ${httpResponse.status} ${STATUS_CODES[httpResponse.status]}\r\nConnection: close\r\n${headers.join('')}`;
  socket.end(`${head}\r\n${httpResponse.body}`, () => socket.destroy());
}

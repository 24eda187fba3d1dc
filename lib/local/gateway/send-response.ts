// Puts an answer on the connection.
import { type ServerResponse, STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import type { Exchange, HttpResponse } from './exchange.ts';

function headersOf({ status, headers, body }: HttpResponse, exchange: Exchange): HttpResponse['headers'] {
  return [
    ...headers,
    ['x-amzn-RequestId', exchange.requestId],
    ['x-amz-apigw-id', exchange.extendedRequestId],
    ...(status === 204 || status === 304 ? [] : [['Content-Length', String(Buffer.byteLength(body))] as const]),
  ];
}

export function sendResponse(response: ServerResponse, answer: HttpResponse, exchange: Exchange): void {
  response.writeHead(answer.status, headersOf(answer, exchange).flat()).end(answer.body);
}

/** For a request that Node's parser gave up on, which has no `ServerResponse`. */
export function sendAndHangUp(socket: Duplex, answer: HttpResponse, exchange: Exchange): void {
  const headers = headersOf(answer, exchange).map(([name, value]) => `${name}: ${value}\r\n`);
  const head = `HTTP/1.1 ${answer.status} ${STATUS_CODES[answer.status]}\r\nConnection: close\r\n${headers.join('')}`;
  socket.end(`${head}\r\n${answer.body}`, () => socket.destroy());
}

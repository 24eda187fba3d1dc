// X-Ray's own SDK would be the larger part of a function's bundle, and all that is needed of it is one datagram a call.
import { randomBytes } from 'node:crypto';
import { createSocket, type Socket } from 'node:dgram';
import { subscribe } from 'node:diagnostics_channel';
import { ClientRequest } from 'node:http';

const DAEMON_HEADER = '{"format":"json","version":1}\n';

let isListening = false;
let socket: Socket | undefined;

/** Lambda sets the variable anew for each invocation. */
function sampledTrace(): { trace_id: string; parent_id: string } | undefined {
  const parts = (process.env._X_AMZN_TRACE_ID ?? '').split(';').map((part) => part.split('='));
  const { Root, Parent, Sampled } = Object.fromEntries(parts);
  return Root && Parent && Sampled === '1' ? { trace_id: Root, parent_id: Parent } : undefined;
}

/** No answer is awaited, and a trace is not worth failing a request for. */
function send(subsegment: object): void {
  const daemon = URL.parse(`udp://${process.env.AWS_XRAY_DAEMON_ADDRESS}`);
  if (!daemon || !Number(daemon.port)) return;
  socket ??= createSocket('udp4')
    .on('error', () => {})
    .unref();
  socket.send(DAEMON_HEADER + JSON.stringify(subsegment), Number(daemon.port), daemon.hostname, () => {});
}

function trace(request: ClientRequest): void {
  const parent = sampledTrace();
  const service = parent && /\/([\w-]+)\/aws4_request,/.exec(String(request.getHeader('authorization')))?.[1];
  if (!service) return;
  // Never the path or the body, which hold tenants' keys and data.
  const operation = String(request.getHeader('x-amz-target') ?? request.method).replace(/.*\./, '');
  const start_time = Date.now() / 1000;
  let status: number | undefined;
  request.once('response', ({ statusCode }) => {
    status = statusCode;
  });
  request.once('close', () =>
    send({
      ...{ type: 'subsegment', id: randomBytes(8).toString('hex'), ...parent },
      ...{ name: service, namespace: 'aws', aws: { operation }, start_time, end_time: Date.now() / 1000 },
      http: { response: { status } },
      error: status !== undefined && status >= 400 && status < 500,
      fault: status === undefined || status >= 500,
    }),
  );
}

/** From now on, each attempt at an AWS call shows in the invocation's trace, if Lambda has sampled it. */
export function traceAwsCalls(): void {
  if (isListening || !process.env.AWS_XRAY_DAEMON_ADDRESS) return;
  isListening = true;
  subscribe('http.client.request.start', (message) => {
    const request = message instanceof Object && 'request' in message && message.request;
    if (request instanceof ClientRequest) trace(request);
  });
}

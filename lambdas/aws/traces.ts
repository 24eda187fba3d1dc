// Reports AWS calls to X-Ray. This takes one UDP datagram for each call, whereas the X-Ray SDK would be the larger part
// of a function's bundle.
import { randomBytes } from 'node:crypto';
import { createSocket, type Socket } from 'node:dgram';
import { subscribe } from 'node:diagnostics_channel';
import { ClientRequest } from 'node:http';

const DAEMON_HEADER = '{"format":"json","version":1}\n';

let isListening = false;
let socket: Socket | undefined;

/** Returns the current trace if Lambda has sampled it. Lambda sets the variable anew for each invocation. */
function sampledTrace(): { trace_id: string; parent_id: string } | undefined {
  const parts = (process.env._X_AMZN_TRACE_ID ?? '').split(';').map((part) => part.split('='));
  const { Root, Parent, Sampled } = Object.fromEntries(parts);
  return Root && Parent && Sampled === '1' ? { trace_id: Root, parent_id: Parent } : undefined;
}

/** Sends a subsegment to the X-Ray daemon. Errors are ignored, because tracing must never fail a request. */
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
  // The path and the body are never traced, because they contain tenants' keys and data.
  const operation = String(request.getHeader('x-amz-target') ?? request.method).replace(/.*\./, '');
  const start_time = Date.now() / 1000;
  let status: number | undefined;
  request.once('response', ({ statusCode }) => {
    status = statusCode;
  });
  request.once('close', () =>
    send({
      type: 'subsegment',
      id: randomBytes(8).toString('hex'),
      ...parent,
      name: service,
      namespace: 'aws',
      aws: { operation },
      start_time,
      end_time: Date.now() / 1000,
      http: { response: { status } },
      error: status !== undefined && status >= 400 && status < 500,
      fault: status === undefined || status >= 500,
    }),
  );
}

/** Starts adding each attempt of an AWS call to the invocation's trace. Calling it again has no effect. */
export function traceAwsCalls(): void {
  if (isListening || !process.env.AWS_XRAY_DAEMON_ADDRESS) return;
  isListening = true;
  subscribe('http.client.request.start', (message) => {
    const request = message instanceof Object && 'request' in message && message.request;
    if (request instanceof ClientRequest) trace(request);
  });
}

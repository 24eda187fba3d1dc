import http from 'node:http';
import { buffer } from 'node:stream/consumers';

export interface AwsCall {
  /** The service's name in the signature, such as `dynamodb` or `s3`. */
  service: string;
  /** The operation, such as `GetItem`. It is empty for S3, whose calls are told apart by `method` and `url`. */
  action: string;
  method: string;
  url: string;
  body: string;
}

/**
 * What the tap does with a call. `fail` and `error` answer 400 without passing it on, `reply` and a raw reply answer in
 * the service's place, `lose` passes it on and drops the reply, and undefined lets it through.
 */
export type TapAction = 'fail' | 'lose' | { reply: object } | { error: string } | RawReply | undefined;
type RawReply = { status: number; text: string };
export type TapRule = (call: AwsCall) => TapAction | Promise<TapAction>;

export interface Tap {
  /**
   * Starts the proxy in front of `endpoint`, and returns the proxy's address. While no rule is set, requests go
   * straight to `serve`.
   */
  via(endpoint: string, serve?: http.RequestListener): Promise<string>;
  /** Applies `rule` to every call that is made while `work` runs. */
  during<T>(rule: TapRule, work: () => Promise<T>): Promise<T>;
  close(): void;
}

/** Answers a call in the service's place. */
function sendStub(response: http.ServerResponse, stub: Extract<TapAction, object>): void {
  const headers = { 'content-type': 'application/x-amz-json-1.0' };
  if ('status' in stub) {
    response.writeHead(stub.status).end(stub.text);
  } else if ('error' in stub) {
    response.writeHead(400, headers).end(JSON.stringify({ __type: stub.error, message: 'Injected' }));
  } else {
    response.writeHead(200, headers).end(JSON.stringify(stub.reply));
  }
}

/** A loopback proxy between the functions' SDK clients and the stand-ins, for watching calls and breaking them. */
export function createTap(): Tap {
  let rule: TapRule | undefined;
  let upstream = '';
  let direct: http.RequestListener | undefined;
  const agent = new http.Agent({ keepAlive: true });
  const server = http.createServer(async (request, response) => {
    if (direct && !rule) return direct(request, response);
    // A process that is killed leaves its calls half sent.
    const bytes = await buffer(request).catch(() => undefined);
    if (!bytes) return;
    const { method = '', url = '', headers } = request;
    const action = String(headers['x-amz-target'] ?? '').replace(/.*\./, '');
    const service = /([\w-]+)\/aws4_request/.exec(headers.authorization ?? '')?.[1] ?? '';
    const tapAction = await rule?.({ service, action, method, url, body: bytes.toString() });
    if (tapAction === 'fail') return sendStub(response, { error: 'AccessDeniedException' });
    if (typeof tapAction === 'object') return sendStub(response, tapAction);
    const forwarded = http.request(upstream + url, { method, headers, agent }, (reply) => {
      if (tapAction === 'lose') reply.resume().on('end', () => response.destroy());
      else reply.pipe(response.writeHead(reply.statusCode ?? 502, reply.headers));
    });
    forwarded.on('error', () => response.destroy()).end(bytes);
  });
  server.keepAliveTimeout = 0;

  return {
    async via(endpoint, serve) {
      upstream = endpoint;
      direct = serve;
      await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
      return `http://127.0.0.1:${(server.address() as { port: number }).port}`;
    },
    async during<T>(temporaryRule: TapRule, work: () => Promise<T>): Promise<T> {
      rule = temporaryRule;
      try {
        return await work();
      } finally {
        rule = undefined;
      }
    },
    close() {
      agent.destroy();
      server.close().closeAllConnections();
    },
  };
}

/** Applies `rule` to the first call that matches, and lets all others through. */
export function once(matches: (call: AwsCall) => boolean, rule: TapRule): TapRule {
  let done = false;
  return (call) => {
    if (done || !matches(call)) return undefined;
    done = true;
    return rule(call);
  };
}

/** Like `once`, but also applies to the SDK's retries of that call, which come when it is held past its time-out. */
export function everyTryOfFirst(matches: (call: AwsCall) => boolean, rule: TapRule): TapRule {
  let first: string | undefined;
  return (call) => {
    if (matches(call)) first ??= call.body;
    return call.body === first ? rule(call) : undefined;
  };
}

/** A point at which a call can be held until the test lets it go. */
export function barrier(): { reached: Promise<void>; release(): void; hold(): Promise<undefined> } {
  let arrive = () => {};
  let release = () => {};
  const reached = new Promise<void>((resolve) => {
    arrive = resolve;
  });
  const released = new Promise<undefined>((resolve) => {
    release = () => resolve(undefined);
  });
  const hold = () => {
    arrive();
    return released;
  };
  return { reached, release, hold };
}

/** Whether a call is about a report's own item, and not about the change log or an index beside it. */
export const concernsReport = ({ body }: AwsCall): boolean => /"Report#\w+"/.test(body);

/** Whether a call is a request's write of a report. That stores a pending event, whereas the relay's write removes one. */
export const writesReport = (call: AwsCall): boolean =>
  call.action === 'PutItem' && concernsReport(call) && call.body.includes('"marks"');

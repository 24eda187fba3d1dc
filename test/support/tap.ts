import http from 'node:http';
import { buffer } from 'node:stream/consumers';

export interface AwsCall {
  /** As it is signed for: `dynamodb`, `s3`. */
  service: string;
  /** `GetItem`, `PutRecordBatch`. Empty for S3, which has `method` and `url` instead. */
  action: string;
  method: string;
  url: string;
  body: string;
}

/** `fail` and `error` answer 400 without passing the call on; `lose` passes it on and drops the reply. */
export type TapAction = 'fail' | 'lose' | { reply: object } | { error: string } | RawReply | undefined;
type RawReply = { status: number; text: string };
export type TapRule = (call: AwsCall) => TapAction | Promise<TapAction>;

export interface Tap {
  /** Starts the proxy in front of `endpoint`, and gives its own address. While there is no rule, `serve` saves the hop. */
  via(endpoint: string, serve?: http.RequestListener): Promise<string>;
  during<T>(rule: TapRule, work: () => Promise<T>): Promise<T>;
  close(): void;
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
    const verdict = await rule?.({ service, action, method, url, body: bytes.toString() });
    const given = verdict === 'fail' ? { error: 'AccessDeniedException' } : verdict;
    if (typeof given === 'object' && 'status' in given) return void response.writeHead(given.status).end(given.text);
    if (typeof given === 'object') {
      const body = 'error' in given ? { __type: given.error, message: 'Injected' } : given.reply;
      response.writeHead('error' in given ? 400 : 200, { 'content-type': 'application/x-amz-json-1.0' });
      response.end(JSON.stringify(body));
      return;
    }
    const onward = http.request(upstream + url, { method, headers, agent }, (reply) => {
      if (verdict === 'lose') reply.resume().on('end', () => response.destroy());
      else reply.pipe(response.writeHead(reply.statusCode ?? 502, reply.headers));
    });
    onward.on('error', () => response.destroy()).end(bytes);
  });
  server.keepAliveTimeout = 0;

  return {
    async via(endpoint, serve) {
      upstream = endpoint;
      direct = serve;
      await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
      return `http://127.0.0.1:${(server.address() as { port: number }).port}`;
    },
    async during<T>(temporary: TapRule, work: () => Promise<T>): Promise<T> {
      rule = temporary;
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

/** Gives `verdict` to the first call that matches, and lets the rest be. */
export function once(matches: (call: AwsCall) => boolean, verdict: TapRule): TapRule {
  let done = false;
  return (call) => {
    if (done || !matches(call)) return undefined;
    done = true;
    return verdict(call);
  };
}

/** As `once`, and for the SDK's retries of that call too, which come when it is held past its time-out. */
export function everyTryOfFirst(matches: (call: AwsCall) => boolean, verdict: TapRule): TapRule {
  let first: string | undefined;
  return (call) => {
    if (matches(call)) first ??= call.body;
    return call.body === first ? verdict(call) : undefined;
  };
}

/** A point at which a call can be held until the test lets it go. */
export function barrier(): { reached: Promise<void>; release(): void; hold(): Promise<undefined> } {
  let arrive = () => {};
  let release = () => {};
  const reached = new Promise<void>((resolve) => (arrive = resolve));
  const released = new Promise<undefined>((resolve) => (release = () => resolve(undefined)));
  const hold = () => {
    arrive();
    return released;
  };
  return { reached, release, hold };
}

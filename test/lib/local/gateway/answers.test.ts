import { once } from 'node:events';
import { describe, expect, onTestFinished, test } from 'vitest';
import { type GatewayOptions, startGateway } from '../../../../lib/local/gateway/server.ts';
import { DEFINITION, send, useApi } from './fake-api.ts';

const api = useApi();
const reply = (result: unknown) => api.call('POST /reply', {}, JSON.stringify(result));
const KEY = `slg_${'c'.repeat(72)}`;

function expectError(response: Awaited<ReturnType<typeof send>>, status: number, code: string): void {
  const request_id = response.headers['x-amz-apigw-id'];
  expect([response.status, response.json]).toEqual([
    status,
    { error: { code, message: expect.any(String) }, request_id },
  ]);
  expect(response.headers).toMatchObject({ 'x-request-id': request_id, 'content-type': 'application/json' });
}

describe("a function's result", () => {
  test('gives the status, headers and body, with some headers renamed', async () => {
    const { status, headers, bytes } = await reply({
      statusCode: 418,
      headers: { 'WWW-Authenticate': 'Bearer', 'Content-Length': 1, 'Set-Cookie': 'a=1', 'X-Count': 2 },
      multiValueHeaders: { 'Set-Cookie': ['a=1', 'b=2'] },
      body: 'café',
    });
    expect([status, String(bytes)]).toEqual([418, 'café']);
    expect(headers).toMatchObject({
      'x-amzn-remapped-www-authenticate': 'Bearer',
      'content-length': '5',
      'content-type': 'application/json',
      'set-cookie': ['a=1', 'b=2'],
      'x-count': '2',
    });
    expect(headers).not.toHaveProperty('www-authenticate');
  });

  test('may be binary, or empty', async () => {
    expect([...(await reply({ statusCode: 200, body: '//4A', isBase64Encoded: true })).bytes]).toEqual([255, 254, 0]);
    expect((await reply({ statusCode: 204 })).headers).not.toHaveProperty('content-length');
  });

  test.each<[string, unknown]>([
    ['null', null],
    ['no status', { body: '' }],
    ['an object for a body', { statusCode: 200, body: {} }],
    ['an unknown key', { statusCode: 200, cookies: [] }],
    ['a line break in a header', { statusCode: 200, headers: { Location: '/\r\nX-More: 1' } }],
    ["a space in a header's name", { statusCode: 200, headers: { 'a b': '1' } }],
  ])('is refused when it is or has %s', async (_, result) => expectError(await reply(result), 503, 'UNAVAILABLE'));

  test('is refused over 6 MB', async () => expectError(await api.call('GET /huge'), 503, 'UNAVAILABLE'));
});

describe('a request that the gateway refuses reaches no function', () => {
  test.each<[string, string, Record<string, string>, number]>([
    ['a long URL', `GET /things?q=${'a'.repeat(10_240)}`, {}, 414],
    ['large headers', 'GET /things', { Cookie: 'a'.repeat(10_240) }, 431],
    ["headers past Node's own limit", 'GET /things', { Cookie: 'a'.repeat(50_000) }, 431],
    ['a raw pipe in the query', 'GET /things?a=1|2', {}, 400],
    ['a broken escape in the query', 'GET /things?a=%zz', {}, 400],
    ['a target that is no path', 'OPTIONS *', {}, 400],
    ['an unknown override', 'GET /things', { 'X-HTTP-Method-Override': '"' }, 400],
    ['an unknown expectation', 'GET /things', { Expect: 'wonders' }, 417],
    ['a method that ANY does not cover', 'TRACE /things', {}, 404],
  ])('%s', async (_, line, headers, status) => {
    api.invoked.length = 0;
    expectError(await api.call(line, headers), status, status === 404 ? 'NOT_FOUND' : 'INVALID_REQUEST');
    expect(api.invoked).toEqual([]);
    expect(JSON.parse(api.log.at(-1) ?? '').status).toBe(String(status));
  });

  test.each([
    ['not HTTP', 'hello\r\n\r\n'],
    ['a bad header', 'GET / HTTP/1.1\r\nHost: x\r\nno colon\r\n\r\n'],
    ['no Host', 'GET / HTTP/1.1\r\nConnection: close\r\n\r\n'],
    ['two lengths', 'POST / HTTP/1.1\r\nHost: x\r\nContent-Length: 1\r\nTransfer-Encoding: chunked\r\n\r\n'],
    ['a bad chunk', 'POST / HTTP/1.1\r\nHost: x\r\nTransfer-Encoding: chunked\r\n\r\nzz\r\n'],
    ['a tunnel', 'CONNECT example.invalid:80 HTTP/1.1\r\nHost: x\r\n\r\n'],
  ])('%s', async (_, bytes) => {
    api.invoked.length = 0;
    api.lines.length = 0;
    const [head, body = ''] = (await api.raw(bytes)).split('\r\n\r\n');
    const { error, request_id } = JSON.parse(body);
    expect(head).toMatch(/^HTTP\/1.1 400 /);
    expect(head).toContain(`X-Request-Id: ${request_id}`);
    expect([error.code, api.invoked]).toEqual(['INVALID_REQUEST', []]);
    await api.call('GET /things');
    expect(api.lines.map(({ status }) => status)).toEqual([400, 200]);
  });

  test('a body that stops short', async () => {
    api.invoked.length = 0;
    await once(api.connect().end('POST / HTTP/1.1\r\nHost: x\r\nContent-Length: 9\r\n\r\nabc').resume(), 'close');
    expect(api.invoked).toEqual([]);
  });
});

test('garbage behind a good request is refused after that one is answered', async () => {
  const received = await api.raw('GET /things HTTP/1.1\r\nHost: x\r\n\r\ngarbage\r\n\r\n');
  expect(received.match(/HTTP\/1.1 \d+/g)).toEqual(['HTTP/1.1 200', 'HTTP/1.1 400']);
});

test.each([
  [10 * 2 ** 20 + 1, 'HTTP content length exceeded 10485760 bytes.', []],
  [5 * 2 ** 20, 'Request Too Long', ['Authorizer', 'Echo']],
])('a body of %i bytes gets the 413 that cannot be customised', async (size, message, tried) => {
  api.invoked.length = 0;
  expect(await api.call('POST /things', {}, Buffer.alloc(size))).toMatchObject({ status: 413, json: { message } });
  expect(api.invoked).toEqual(tried);
});

test("the log has one line for a request, all in strings, and none of the caller's text", async () => {
  api.log.length = 0;
  const { headers, bytes } = await api.call(`GET /things/${KEY}?key=${KEY}`);
  expect(api.log).toEqual([expect.stringMatching(/^[^\n]+\n$/)]);
  expect(JSON.parse(api.log.join())).toEqual({
    format: '1',
    request_id: headers['x-amz-apigw-id'],
    epoch_ms: expect.stringMatching(/^\d{13}$/),
    method: 'GET',
    resource: '/things/{id}',
    status: '200',
    duration_ms: expect.stringMatching(/^\d+$/),
    response_bytes: String(bytes.length),
    ip: '127.0.0.1',
    response_type: '-',
    organization_id: '-',
    key_id: '-',
  });
});

test('the operator is told the code and the fault, with no query and no key', async () => {
  api.lines.length = 0;
  await api.call(`GET /things/${KEY}?private=1`);
  await reply({ statusCode: 429, body: '{"error":{"code":"RATE_LIMITED"}}' });
  expectError(await api.call('GET /throw'), 503, 'UNAVAILABLE');
  expect(api.lines).toMatchObject([
    { status: 200, method: 'GET', path: '/things/[masked]', errorCode: null, fault: null },
    { status: 429, errorCode: 'RATE_LIMITED', fault: null },
    { status: 503, errorCode: 'UNAVAILABLE', fault: expect.stringContaining('Lost [masked]') },
  ]);
});

describe('a gateway of its own', () => {
  async function start(changes: Partial<GatewayOptions>) {
    const gateway = await startGateway({
      definition: DEFINITION,
      invoke: api.invoke,
      port: 0,
      writeLog() {},
      ...changes,
    });
    onTestFinished(() => gateway.close());
    return gateway;
  }

  test('stops waiting for a function at its time limit', async () => {
    const allowed = await api.invoke('Authorizer', { headers: {} });
    const { url } = await start({
      definition: { ...DEFINITION, responses: {}, timeoutMs: 20 },
      invoke: (name) => (name === 'Authorizer' ? Promise.resolve(allowed) : new Promise(() => {})),
    });
    expect(await send(url, 'GET /things')).toMatchObject({
      status: 504,
      json: { message: 'Endpoint request timed out' },
    });
  });

  test('answers the request in flight when it is closed, and no later one', async () => {
    let closed: Promise<void> | undefined;
    const gateway = await start({
      invoke(name, event) {
        closed ??= gateway.close();
        return api.invoke(name, event);
      },
    });
    expect((await send(gateway.url, 'GET /things')).status).toBe(200);
    await closed;
    await expect(send(gateway.url, 'GET /things')).rejects.toMatchObject({ code: 'ECONNREFUSED' });
  });

  test('does not start with a variable that it cannot fill', async () => {
    await expect(start({ definition: { ...DEFINITION, logFormat: '$context.wafLatency' } })).rejects.toThrow(
      'wafLatency',
    );
  });
});

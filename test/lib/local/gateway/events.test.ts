import { describe, expect, test } from 'vitest';
import { useApi } from './fake-api.ts';

const api = useApi();
const eventOf = async (...request: Parameters<typeof api.call>) => (await api.call(...request)).json;

test.each<[string, string, object | null]>([
  ['GET /', '/', null],
  ['GET /things', '/things', null],
  ['GET /things/', '/things', null],
  ['GET /things/latest', '/things/latest', null],
  ['GET /things/7', '/things/{id}', { id: '7' }],
  ['GET /things/7/', '/things/{id}', { id: '7' }],
  ['GET /things/a%20b+c%2Fd', '/things/{id}', { id: 'a%20b+c%2Fd' }],
  ['GET /things/..', '/things/{id}', { id: '..' }],
  ['GET /things/latest/parts/2', '/things/{id}/parts/{part}', { id: 'latest', part: '2' }],
  ['DELETE /things/latest', '/things/{id}', { id: 'latest' }],
  ['GET /files/a/meta', '/files/{path}/meta', { path: 'a' }],
  ['GET /files/a/b/', '/files/{path+}', { path: 'a/b' }],
  ['GET /files', '/{proxy+}', { proxy: 'files' }],
  ['PUT /things/7', '/{proxy+}', { proxy: 'things/7' }],
  ['GET /Things', '/{proxy+}', { proxy: 'Things' }],
  ['GET /th%69ngs', '/{proxy+}', { proxy: 'th%69ngs' }],
  ['GET /things-export', '/{proxy+}', { proxy: 'things-export' }],
  ['GET /x/../things', '/{proxy+}', { proxy: 'x/../things' }],
  ['GET /x/%2e%2e/things', '/{proxy+}', { proxy: 'x/%2e%2e/things' }],
  ['GET //things', '/{proxy+}', { proxy: '/things' }],
  ['GET /things//parts/2', '/{proxy+}', { proxy: 'things//parts/2' }],
  ['GET /constructor', '/{proxy+}', { proxy: 'constructor' }],
])('%s matches %s, and keeps its path as sent', async (line, resource, pathParameters) => {
  const event = await eventOf(line);
  expect([event.resource, event.pathParameters]).toEqual([resource, pathParameters]);
  expect(`${event.httpMethod} ${event.path}`).toBe(line);
});

test('HEAD is not derived from GET', async () => {
  await api.call('HEAD /things');
  expect(JSON.parse(api.log.at(-1) ?? '').resource).toBe('/{proxy+}');
});

test('what a request lacks is null', async () => {
  expect(await eventOf('GET /things?')).toMatchObject({
    queryStringParameters: null,
    multiValueQueryStringParameters: null,
    body: null,
    isBase64Encoded: false,
  });
});

test.each<[string, [string, string[]][]]>([
  ['at=12:00+01:00', [['at', ['12:00 01:00']]]],
  ['caf%C3%A9=%2B%7C%3B', [['café', ['+|;']]]],
  ['a=1;a=2&a=3', [['a', ['1', '2', '3']]]],
  ['flag', [['flag', ['']]]],
  ['?a=b?', [['?a', ['b?']]]],
  ['__proto__=x', [['__proto__', ['x']]]],
])('the query %s is decoded', async (query, entries) => {
  expect(Object.entries((await eventOf(`GET /things?${query}`)).multiValueQueryStringParameters)).toEqual(entries);
});

test('of a repeated name, the single-valued maps hold the last', async () => {
  expect(await eventOf('GET /things?a=1&a=2', { 'X-Tag': ['one', 'two'] })).toMatchObject({
    queryStringParameters: { a: '2' },
    headers: { 'X-Tag': 'two' },
    multiValueHeaders: { 'X-Tag': ['one', 'two'] },
  });
});

test("headers keep their case, but for Authorization, and the connection's own are dropped", async () => {
  const { headers } = await eventOf('POST /things', { 'x-API-kEy': 'k', authorization: 'Bearer b' }, 'body');
  expect(headers).toMatchObject({ 'x-API-kEy': 'k', Authorization: 'Bearer b' });
  expect(Object.keys(headers).filter((name) => /^(connection|content-length)$/i.test(name))).toEqual([]);
});

test('a caller cannot choose its address', async () => {
  expect(await eventOf('GET /things', { 'x-forwarded-for': '203.0.113.9' })).toMatchObject({
    headers: { 'X-Forwarded-For': '203.0.113.9, 127.0.0.1' },
    requestContext: { identity: { sourceIp: '127.0.0.1' } },
  });
});

test('a method override decides the route, and the authorizer sees it', async () => {
  const event = await eventOf('POST /things/7', { 'X-HTTP-Method-Override': 'DELETE', Reveal: 'yes' });
  expect(event).toMatchObject({ httpMethod: 'DELETE', resource: '/things/{id}' });
  expect(JSON.parse(event.requestContext.authorizer.event).methodArn).toMatch(/\/DELETE\/things\/7$/);
});

test('a caller can choose requestId, if it is a UUID, and never extendedRequestId', async () => {
  const chosen = crypto.randomUUID();
  const headers = { 'x-amzn-RequestId': chosen, 'x-amz-apigw-id': 'Mine=' };
  const replies = await Promise.all(Array.from({ length: 50 }, () => api.call('GET /things', headers)));
  for (const { json, headers } of replies) {
    expect(json.requestContext).toMatchObject({ requestId: chosen, extendedRequestId: headers['x-amz-apigw-id'] });
    expect(headers['x-amz-apigw-id']).toMatch(/^[A-Za-z][\w-]{14}=$/);
  }
  expect(new Set(replies.map(({ headers }) => headers['x-amz-apigw-id'])).size).toBe(50);
  const { requestContext } = await eventOf('GET /things', { 'x-amzn-RequestId': 'mine' });
  expect(requestContext.requestId).toMatch(/^[0-9a-f-]{36}$/);
});

test('with */* as a binary type, every body arrives as base64', async () => {
  const event = await eventOf('POST /things', {}, Buffer.from([0xff, 0xfe, 0x00]));
  expect(event).toMatchObject({ body: '//4A', isBase64Encoded: true });
});

describe('with image/* as the only binary type', () => {
  const images = useApi({ binaryMediaTypes: ['image/*'] });

  test.each([
    ['Image/PNG; q=1', 'aGk=', true],
    ['text/plain', 'hi', false],
  ])('a body of type %s arrives as %s', async (type, body, isBase64Encoded) => {
    const { json } = await images.call('POST /things', { 'Content-Type': type }, 'hi');
    expect(json).toMatchObject({ body, isBase64Encoded });
  });

  test.each([
    ['image/png, text/html', 'hi'],
    ['text/html, image/png', 'aGk='],
  ])('only the first type of Accept: %s counts', async (Accept, body) => {
    const result = JSON.stringify({ statusCode: 200, body: 'aGk=', isBase64Encoded: true });
    expect(String((await images.call('POST /reply', { Accept }, result)).bytes)).toBe(body);
  });
});

import { beforeEach, describe, expect, test } from 'vitest';
import { useApi } from './fake-api.ts';

const api = useApi();
beforeEach(() => void api.invoked.splice(0));

const decide = (result: object) => api.call('GET /things/7', { Decide: JSON.stringify(result) });
const policy = (...Statement: object[]) => ({ policyDocument: { Version: '2012-10-17', Statement } });
const allow = (Resource: unknown, Action: unknown = 'execute-api:Invoke') => ({ Effect: 'Allow', Action, Resource });
const deny = (Resource: string) => ({ ...allow(Resource), Effect: 'Deny' });
const STAGE = 'arn:aws:execute-api:*:*:*/*';

test('the authorizer gets the request without its body', async () => {
  const { json } = await api.call('POST /things/a%20b?x=1', { Reveal: 'yes' }, 'private');
  const event = JSON.parse(json.requestContext.authorizer.event);
  expect(event).toMatchObject({
    type: 'REQUEST',
    methodArn: expect.stringMatching(/^arn:aws:execute-api:[\w-]+:\d{12}:\w+\/\w+\/POST\/things\/a%20b$/),
    resource: '/{proxy+}',
    httpMethod: 'POST',
    queryStringParameters: { x: '1' },
    requestContext: { extendedRequestId: json.requestContext.extendedRequestId },
  });
  expect(event).not.toHaveProperty('body');
});

test('its context reaches the function as strings', async () => {
  const { json } = await decide({ context: { name: 'a', count: 2, admin: false } });
  expect(json.requestContext.authorizer).toEqual({ name: 'a', count: '2', admin: 'false', principalId: 'someone' });
});

test.each<[string, object[], boolean]>([
  ['the method', [allow(`${STAGE}/GET/things/7`)], true],
  ['wildcards, in lists', [allow(['none', `${STAGE}/GET/things/?`], ['s3:*', 'EXECUTE-API:*'])], true],
  ['a Deny of something else', [allow('*'), deny(`${STAGE}/POST/*`)], true],
  ['another method', [allow(`${STAGE}/POST/*`)], false],
  ['a prefix of the path', [allow(`${STAGE}/GET/things`)], false],
  ['a dot, which is no wildcard', [allow(`${STAGE}/GET/things/.`)], false],
  ['another action', [allow('*', 'execute-api:ManageConnections')], false],
  ['an Allow and a Deny', [allow('*'), deny(`${STAGE}/GET/*`)], false],
  ['nothing', [], false],
])('a policy that names %s', async (_, statements, allowed) => {
  const { status } = await decide(policy(...statements));
  expect([status, api.invoked]).toEqual(allowed ? [200, ['Authorizer', 'Echo']] : [403, ['Authorizer']]);
});

test("a Deny is answered with its context's code, and logged with its ids", async () => {
  const context = { code: 'SCOPE_NOT_ALLOWED', message: 'No scope.', key_id: 'key_1' };
  const { status, json, headers } = await decide({ ...policy(deny('*')), context });
  expect(status).toBe(403);
  expect(json).toEqual({
    error: { code: 'SCOPE_NOT_ALLOWED', message: 'No scope.' },
    request_id: headers['x-request-id'],
  });
  expect(JSON.parse(api.log.at(-1) ?? '')).toMatchObject({ key_id: 'key_1', response_type: 'ACCESS_DENIED' });
});

test('throwing Unauthorized gives 401 with a challenge', async () => {
  const { status, json, headers } = await api.call('GET /things', { Throw: 'Unauthorized' });
  expect([status, json.error.code, headers['www-authenticate']]).toEqual([401, 'INVALID_API_KEY', 'Bearer']);
  expect(api.invoked).toEqual(['Authorizer']);
});

test.each(['unauthorized', 'Unauthorized: expired'])('throwing "%s" is a failure', async (message) => {
  const { status, json } = await api.call('GET /things', { Throw: message });
  expect([status, json.error.code, api.invoked]).toEqual([503, 'UNAVAILABLE', ['Authorizer']]);
});

test.each<[string, object]>([
  ['an object in its context', { context: { caller: { id: 1 } } }],
  ['a list in its context', { context: { scopes: ['read'] } }],
  ['no principal', { principalId: null }],
  ['no policy', { policyDocument: null }],
  ['a resource of 513 characters', policy(allow(['*', 'x'.repeat(513)]))],
  ['a condition', policy({ ...allow('*'), Condition: {} })],
])('a result with %s lets nothing through', async (_, result) => {
  expect([(await decide(result)).status, api.invoked]).toEqual([503, ['Authorizer']]);
  expect(api.lines.at(-1)?.fault).toContain('malformed');
});

test('a method ARN may be 1,600 bytes, and a longer one is refused before the authorizer', async () => {
  const { json } = await api.call('GET /', { Reveal: 'yes' });
  const room = 1600 - JSON.parse(json.requestContext.authorizer.event).methodArn.length;
  expect((await api.call(`GET /${'a'.repeat(room)}`)).status).toBe(200);
  api.invoked.length = 0;
  expect([(await api.call(`GET /${'a'.repeat(room + 1)}`)).status, api.invoked]).toEqual([414, []]);
});

describe('with no gateway responses and no catch-all', () => {
  const bare = useApi({ responses: {}, routes: [{ method: 'GET', path: '/things', function: 'Throw' }] });

  test.each([
    ['GET /nothing', {}, 403, 'Missing Authentication Token'],
    ['POST /things', {}, 403, 'Missing Authentication Token'],
    ['GET /things', { Throw: 'Unauthorized' }, 401, 'Unauthorized'],
    ['GET /things', {}, 502, 'Internal server error'],
  ])("%s %j gets AWS's own %i", async (line, headers, status, message) => {
    expect(await bare.call(line, headers)).toMatchObject({ status, json: { message } });
  });
});

import { createHash, generateKeyPairSync, randomUUID } from 'node:crypto';
import { createSigner, httpbis } from 'http-message-signatures';
import { expect, test } from 'vitest';
import { reportPolicy, startApp } from '../../../support/app.ts';
import { ok, outcome } from '../../../support/client.ts';
import { signIn } from '../../../support/sign-in.ts';

const app = await startApp();
const signed = { enabled: true, require_signature: true };
const endpoints = { 'GET /v1/reports': signed, 'POST /v1/reports': signed, 'GET /v1/statuses': { enabled: true } };
const tenant = await app.tenant({ ...reportPolicy(), endpoints });

const pair = generateKeyPairSync('ed25519');
const otherPair = generateKeyPairSync('ed25519');
const pem = ({ publicKey }) => publicKey.export({ type: 'spki', format: 'pem' });
const key = await tenant.key(['read', 'write', 'admin'], { public_key: pem(pair) });

const BASIC = ['@method', '@authority', '@path', '@query'];
const digestOf = (bytes) => `sha-256=:${createHash('sha256').update(bytes).digest('base64')}:`;
const secondsFromNow = (seconds) => new Date(Date.now() + seconds * 1000);

/** The headers that an independent client sends. */
async function sign(route, body, { fields, privateKey = pair.privateKey, params, ...values } = {}) {
  const [method, path] = route.split(' ');
  const headers = body ? { 'content-digest': digestOf(body), 'idempotency-key': randomUUID() } : {};
  const config = {
    key: createSigner(privateKey, 'ed25519', key.id),
    fields: fields ?? [...BASIC, ...Object.keys(headers)],
    params: params ?? ['created', 'expires', 'nonce', 'keyid', 'alg'],
    paramValues: { nonce: randomUUID(), ...values },
  };
  return (await httpbis.signMessage(config, { method, url: app.runtime.url + path, headers })).headers;
}

const send = async (route, body, options, call = key.call) => call(route, body, await sign(route, body, options));
const report = Buffer.from('{ "codename": "Été" }');

test('a signed write and read go through, and an unsigned one is refused at the signature gate', async () => {
  const { id } = ok(await send('POST /v1/reports', report)).data;
  expect(ok(await send('GET /v1/reports')).data[0].id).toBe(id);
  const refused = await key.call('GET /v1/reports');
  expect(await tenant.logRow(refused)).toMatchObject({
    status: 401,
    gate: 'signature',
    error_code: 'INVALID_SIGNATURE',
  });
  ok(await key.call('GET /v1/statuses'));
});

test('the gate comes after the endpoint gate, and before the fields gate', async () => {
  expect(outcome(await key.call('DELETE /v1/reports/x'))).toBe('403 ENDPOINT_NOT_ENABLED');
  expect(outcome(await key.call('GET /v1/reports?summary=x'))).toBe('401 INVALID_SIGNATURE');
  expect(outcome(await send('GET /v1/reports?summary=x'))).toBe('400 INVALID_FIELD');
});

test.each([
  ['status=new&limit=2', BASIC],
  ['codename=a+b%2Bc%26%C3%A9', BASIC],
  ['codename=a%20b:c,d', BASIC],
  ['status=new&limit=2', ['@method', '@target-uri']],
  ['codename=%41%20b', ['@method', '@authority', '@path', '@query-param;name="codename"']],
  ['', ['@method', '@authority', '@path']],
])('the query %j can be covered by %j', async (query, fields) => {
  ok(await send(`GET /v1/reports${query && '?'}${query}`, undefined, { fields }));
});

test('a request that is changed after signing is refused', async () => {
  const write = await sign('POST /v1/reports', report);
  const other = Buffer.from('{"codename":"Other"}');
  const read = await sign('GET /v1/reports?codename=a%2Bb');
  const replies = [
    await key.call('POST /v1/reports', other, write),
    await key.call('POST /v1/reports', other, { ...write, 'content-digest': digestOf(other) }),
    await key.call('POST /v1/reports', undefined, write),
    await key.call('POST /v1/reports', report, { ...write, 'idempotency-key': 'other' }),
    await key.call('POST /v1/reports', report, { ...write, host: 'other.example' }),
    await key.call('GET /v1/reports', report, write),
    await key.call('GET /v1/reports', undefined, read),
    await key.call('GET /v1/reports?codename=a+b', undefined, read),
    await key.call('GET /v1/reports?codename=a%2Bb&limit=1', undefined, read),
  ];
  expect(replies.map(outcome)).toEqual(replies.map(() => '401 INVALID_SIGNATURE'));
  ok(await key.call('POST /v1/reports', report, write));
});

test.each([
  ['does not match', { privateKey: otherPair.privateKey }],
  ['over 300 seconds old', { created: secondsFromNow(-400), expires: secondsFromNow(900) }],
  ['in the future', { created: secondsFromNow(900) }],
  ['has expired', { created: secondsFromNow(-20), expires: secondsFromNow(-10) }],
  ['needs a nonce', { params: ['created'] }],
  ['needs a created time', { params: ['nonce'] }],
  ['only alg', { alg: 'hmac-sha256' }],
  ['cover "content-digest", "idempotency-key"', { fields: BASIC }],
  ['cover "@method", "@authority", "@path", "@query"', { fields: ['content-digest', 'idempotency-key'] }],
])('the refusal says: %s', async (words, options) => {
  const reply = await send('POST /v1/reports?a=1', report, options);
  expect(reply.json.error).toEqual({ code: 'INVALID_SIGNATURE', message: expect.stringContaining(words) });
});

test.each([
  { 'Signature-Input': '(((' },
  { 'Signature-Input': 'sig=1' },
  { 'Signature-Input': 'other=()' },
  { Signature: 'sig="text"' },
  { Signature: 'sig=:AAAA:' },
  { 'content-digest': 'md5=:AAAA:' },
])('the malformed %o is a 401', async (header) => {
  const reply = await key.call('GET /v1/reports', undefined, { ...(await sign('GET /v1/reports')), ...header });
  expect(outcome(reply)).toBe('401 INVALID_SIGNATURE');
});

test('a nonce serves once, also at the same moment, and with a key that shares the signing key', async () => {
  const headers = await sign('GET /v1/reports');
  const replies = await Promise.all([1, 2, 3].map(() => key.call('GET /v1/reports', undefined, headers)));
  expect(replies.map(({ status }) => status).sort()).toEqual([200, 401, 401]);
  const raw = pair.publicKey.export({ format: 'jwk' }).x;
  const twin = await tenant.key(['read'], { public_key: raw });
  expect((await twin.call('GET /v1/reports', undefined, headers)).json.error.message).toContain('nonce has been used');
  ok(await send('GET /v1/reports', undefined, {}, twin.call));
});

test('a key keeps its public key in what it mints, and on rotation', async () => {
  const mint = (more) =>
    key.call('POST /v1/admin/keys', { name: 'Child', scopes: ['read'], public_key: null, ...more });
  const child = ok(await mint({})).data;
  expect(child.public_key).toBe(pem(pair));
  expect(outcome(await mint({ public_key: pem(otherPair) }))).toBe('400 INVALID_REQUEST');
  const rotated = ok(await tenant.admin(`POST /v1/admin/keys/${child.id}/rotate`)).data;
  ok(await send('GET /v1/reports', undefined, {}, app.client(rotated.key)));
});

test('only an Ed25519 public key is taken, and a private one stays out of the log', async () => {
  const privatePem = pair.privateKey.export({ type: 'pkcs8', format: 'pem' });
  for (const public_key of [privatePem, pem(generateKeyPairSync('x25519')), 'AAAA', '']) {
    const reply = await tenant.admin('POST /v1/admin/keys', { name: 'k', scopes: ['read'], public_key });
    expect(reply.json.error.message).toContain('public_key: Expected an Ed25519 public key');
    expect(JSON.parse((await tenant.logRow(reply)).body).public_key).toBe('[masked]');
  }
});

test('a session, and a key without a public key, are refused whatever they send', async () => {
  for (const call of [await signIn(app, 'owner@example.com'), tenant.admin]) {
    expect(outcome(await send('GET /v1/reports', undefined, {}, call))).toBe('401 INVALID_SIGNATURE');
  }
});

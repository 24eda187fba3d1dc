import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { mintAdminKey } from '../../../lambdas/access/operator.ts';
import { serializeLogRow, writeLogRow } from '../../../lambdas/audit/log-writer.ts';
import { createBlankRow } from '../../../lambdas/audit/row.ts';
import { sendToLogStream } from '../../../lambdas/aws/firehose.ts';
import { SAVED_QUERIES } from '../../../lib/blueprint/saved-queries.ts';
import { reportPolicy, startApp } from '../../support/app.ts';
import { enabled, fetchAllPages, jsonLines, ok, outcome } from '../../support/client.ts';
import { once } from '../../support/tap.ts';

const app = await startApp();
const LOG = 'GET /v1/admin/access-log';
const policy = reportPolicy({
  Report: { fields: ['codename', 'summary', 'case_notes', 'consent'], associations: enabled('contacts') },
  Contact: { fields: ['name'] },
});
const inAthena = (sql) => expect.poll(() => app.audit(sql), { timeout: 20_000, interval: 200 });
const daysAgo = (days) => Date.now() - days * 86_400_000;

test('a row says who asked, from where, and what left', async () => {
  const tenant = await app.tenant(policy);
  const line = {
    codename: 'Heron',
    reporter_name: 'Closed',
    consent: { share_identity: true },
    contacts: [{ name: 'C', email: 'closed' }],
  };
  const { ids } = ok(await tenant.admin('POST /v1/admin/records/Report', jsonLines([line]))).data;
  const key = await tenant.key(['read']);
  const chosenId = { 'x-amzn-requestid': '11111111-1111-4111-8111-111111111111' };
  const reply = await key.call('GET /v1/reports?codename=Heron', undefined, {
    'user-agent': `sync "1" \\ '2'`,
    ...chosenId,
  });
  const row = {
    request_id: reply.id,
    created_at: expect.stringMatching(/^\d{4}-\d\d-\d\dT[\d:.]{12}Z$/),
    duration_ms: expect.any(Number),
    organization_id: tenant.id,
    key_id: key.id,
    actor_id: tenant.ownerId,
    policy_version: 1,
    method: 'GET',
    endpoint: 'GET /v1/reports',
    path: '/v1/reports',
    params: '{"codename":"Heron"}',
    body: null,
    ip: '127.0.0.1',
    user_agent: `sync "1" \\ '2'`,
    status: 200,
    gate: null,
    error_code: null,
    record_ids: ids,
    fields: ['codename', 'consent', 'contacts.name', 'contacts'],
    metrics: [],
    destination: null,
    ai_model: null,
    cache: null,
    field_flags: [],
  };
  expect(reply.id).not.toBe(chosenId['x-amzn-requestid']);
  expect(await tenant.logRow(reply)).toEqual(row);
  const { record_ids: _, fields: __, metrics: ___, field_flags: ____, ...scalars } = row;
  const sql = `SELECT * FROM access_log WHERE contains(record_ids, '${ids[0]}') AND method = 'GET'`;
  await inAthena(sql).toMatchObject([scalars]);
});

test('the manual lists every column and every saved query', async () => {
  const manual = fs.readFileSync(new URL('../../../docs/auditors/auditing.md', import.meta.url), 'utf8');
  const firstCellsUnder = (heading: string) => {
    const [, section = ''] = manual.split(`\n## ${heading}\n`);
    const [table = ''] = section.match(/(^\|.*\n)+/m) ?? [];
    const rows = table.trim().split('\n').slice(2);
    return rows.map((row) => row.split('|')[1].trim());
  };
  for (const table of ['access_log', 'gateway_log']) {
    await inAthena(`SELECT day FROM ${table} LIMIT 1`).toHaveLength(1);
    const [row] = await app.audit(`SELECT * FROM ${table} LIMIT 1`);
    const documented = firstCellsUnder(`\`${table}\``).flatMap((cell) => cell.match(/\w+/g));
    expect(documented.sort()).toEqual(Object.keys(row).sort());
  }
  expect(firstCellsUnder('Saved queries')).toEqual(Object.values(SAVED_QUERIES).map(({ name }) => name));
});

describe('which fields left with which record', async () => {
  const schemas = {
    Report: { fields: ['id', 'reporter_name'], associations: enabled('contacts') },
    Contact: { fields: ['name'] },
  };
  const open = reportPolicy(schemas);
  const tenant = await app.tenant({ ...open, endpoints: { ...open.endpoints, ...enabled('POST /v1/mcp') } });
  const key = await tenant.key(['read']);
  const identity = { codename: 'x', reporter_name: 'R', contacts: [{ name: 'C' }] };
  const lines = [true, false].map((share_identity) => ({ ...identity, consent: { share_identity } }));
  const imported = await tenant.admin('POST /v1/admin/records/Report', jsonLines(lines));
  const [shared, withheld] = ok(imported).data.ids;
  const found = async (query) => ok(await tenant.admin(`${LOG}?${query}`)).data.map((row) => row.request_id);
  const listByMcp = { jsonrpc: '2.0', id: 1, method: 'tools/call', params: { name: 'list_Report_records' } };

  test.each([
    ['a list', () => key.call('GET /v1/reports')],
    ['an MCP tool', () => key.call('POST /v1/mcp', listByMcp, { accept: 'application/json, text/event-stream' })],
    ['a preview', () => tenant.admin('POST /v1/admin/policy/preview', { endpoint: 'GET /v1/reports', key_id: key.id })],
  ])('is told for %s', async (_, send) => {
    const reply = await send();
    const row = await tenant.logRow(reply);
    expect(row.fields).toEqual(['id', 'reporter_name', 'contacts.name', 'contacts']);
    expect(row.field_flags[row.record_ids.indexOf(shared)]).toBe('1111');
    expect(row.field_flags[row.record_ids.indexOf(withheld)]).toBe('1000');
    for (const field of ['reporter_name', 'contacts.name']) {
      expect(await found(`field=${field}`)).toContain(reply.id);
      expect(await found(`field=${field}&record_id=${shared}`)).toContain(reply.id);
      expect(await found(`field=${field}&record_id=${withheld}`)).toEqual([]);
    }
    expect(await found(`field=id&record_id=${withheld}`)).toContain(reply.id);
    expect(await found('field=codename')).toEqual([]);
  });

  test.each([
    ['the timeline', 1],
    ['the archive', 45],
  ])('is searched in %s, where a row without flags counts each field for each record', async (_, days) => {
    const first = `a${days}`;
    const second = `b'${days}`;
    const page = { organization_id: tenant.id, record_ids: [first, second], fields: ['name', 'email'] };
    const rows = [
      { ...createBlankRow('flagged', daysAgo(days)), ...page, field_flags: ['11', '10'] },
      { ...createBlankRow('uniform', daysAgo(days + 1)), ...page },
      { ...createBlankRow('unflagged', daysAgo(days + 2)), ...page, field_flags: undefined },
    ];
    for (const row of rows) await writeLogRow(app.runtime.cloud, row);
    await inAthena(`SELECT 1 FROM access_log WHERE contains(record_ids, '${first}')`).toHaveLength(3);

    const period = `from=${new Date(daysAgo(days + 3)).toISOString()}&to=${new Date(daysAgo(days - 1)).toISOString()}`;
    expect(await found(`${period}&field=email&record_id=${second}`)).toEqual(['uniform', 'unflagged']);
    expect(await found(`${period}&field=name&record_id=${second}`)).toHaveLength(3);
    expect(await found(`${period}&field=phone&record_id=${first}`)).toEqual([]);
    expect(await found(`${period}&field=email&record_id=nobody`)).toEqual([]);
    const { data } = ok(await tenant.admin(`${LOG}?${period}&field=email`));
    expect(data.map((row) => row.field_flags)).toEqual([['11', '10'], [], null]);
  });

  test.each([
    ['the timeline', 6],
    ['the archive', 55],
  ])('is found in %s by a path into an object that left whole, but not into an association', async (_, days) => {
    const first = `a${days}`;
    const page = { organization_id: tenant.id, record_ids: [first, `b${days}`] };
    const nested = { fields: ['addr', 'contacts.name', 'contacts'], field_flags: ['111', '011'] };
    const rows = [
      { ...createBlankRow('nested', daysAgo(days)), ...page, ...nested },
      { ...createBlankRow('empty', daysAgo(days)), ...page, record_ids: ['other'], fields: ['contacts'] },
    ];
    for (const row of rows) await writeLogRow(app.runtime.cloud, row);
    await inAthena(`SELECT 1 FROM access_log WHERE contains(record_ids, '${first}')`).toHaveLength(1);

    const period = `from=${new Date(daysAgo(days + 1)).toISOString()}&to=${new Date(daysAgo(days - 1)).toISOString()}`;
    expect(await found(`${period}&field=addr.city`)).toEqual(['nested']);
    expect(await found(`${period}&field=addr.city&record_id=${first}`)).toEqual(['nested']);
    for (const query of [`addr.city&record_id=b${days}`, 'address', 'contacts.email']) {
      expect(await found(`${period}&field=${query}`)).toEqual([]);
    }
    const saved = SAVED_QUERIES.WhoSawField.sql.replace('RECORD_ID', first);
    expect(await app.audit(saved.replace('FIELD_NAME', 'addr.city'))).toHaveLength(1);
    expect(await app.audit(saved.replace('FIELD_NAME', 'contacts.email'))).toEqual([]);
  });

  test('an import and a delete are found by their record, with no field', async () => {
    const deleted = await tenant.admin(`DELETE /v1/reports/${withheld}`);
    const again = await tenant.admin(`DELETE /v1/reports/${withheld}`);
    const requests = await found(`record_id=${withheld}`);
    expect([requests[0], requests.at(-1)]).toEqual([deleted.id, imported.id]);
    expect(await tenant.logRow(deleted)).toMatchObject({ status: 204, record_ids: [withheld], fields: [] });
    expect(await tenant.logRow(again)).toMatchObject({ status: 404, record_ids: [] });
  });

  test('so are the revoking of a key, and an import that failed halfway', async () => {
    const revoked = await tenant.admin(`DELETE /v1/admin/keys/${key.id}`);
    expect(await found(`record_id=${key.id}`)).toContain(revoked.id);

    const halfBad = jsonLines([{ id: shared, codename: 'Written' }, { codename: 'Unlucky' }]);
    const failed = await app.tap.during(
      ({ action, body }) => (action === 'PutItem' && body.includes('Unlucky') ? 'fail' : undefined),
      () => tenant.admin('POST /v1/admin/records/Report', halfBad),
    );
    expect(await found(`record_id=${shared}&status=503`)).toEqual([failed.id]);
  });
});

test('calls by no one, and to nowhere, are logged too', async () => {
  const tenant = await app.tenant();
  const replies = [
    await app.client()('GET /v1/reports'),
    await app.client('slg_x')('GET /v1/reports'),
    await tenant.admin('GET /x'),
  ];
  const ids = replies.map(({ id }) => `'${id}'`).join();
  await inAthena(
    `SELECT endpoint, error_code, organization_id FROM access_log WHERE request_id IN (${ids}) ORDER BY 2`,
  ).toEqual([
    { endpoint: 'GET /v1/reports', error_code: 'INVALID_API_KEY', organization_id: null },
    { endpoint: null, error_code: 'NOT_FOUND', organization_id: tenant.id },
    { endpoint: 'GET /v1/reports', error_code: 'UNAUTHORIZED', organization_id: null },
  ]);
});

test("admins' and the operator's changes are in it", async () => {
  const tenant = await app.tenant();
  const made = await tenant.admin('POST /v1/admin/keys', { name: 'Sync', scopes: ['read'] });
  expect(await tenant.logRow(made)).toMatchObject({
    body: '{"name":"Sync","scopes":["read"]}',
    record_ids: [made.json.data.id],
  });
  await mintAdminKey(app.runtime.cloud, tenant.id, { capabilities: [] });
  expect(ok(await tenant.admin(`${LOG}?actor_id=operator`)).data).toMatchObject([{ endpoint: 'CLI org key' }]);
});

describe('masking', async () => {
  const tenant = await app.tenant(policy);
  const shut = await app.tenant();
  const bodyOf = async (route, body) => (await tenant.logRow(await tenant.admin(route, body))).body;

  test.each([
    [
      'sensitive fields',
      { codename: 'a', case_notes: 'P', contacts: [{ name: 'P' }] },
      '{"codename":"a","case_notes":"[masked]","contacts":"[masked]"}',
    ],
    ['a misspelt field', { reporterEmail: 'P' }, '{"reporterEmail":"[masked]"}'],
    [
      'a sensitive name further in',
      { custom_fields: { Case_Notes: 'P', a: 1 } },
      '{"custom_fields":{"Case_Notes":"[masked]","a":1}}',
    ],
    ['a body that does not parse', Buffer.from('{"case_notes":"P"'), '[17 bytes]'],
    ['a body that is no object', ['P'], '[5 bytes]'],
  ])('of %s', async (_, body, expected) => expect(await bodyOf('POST /v1/reports', body)).toBe(expected));

  test('leaves the size of an import', async () => {
    expect(await bodyOf('POST /v1/admin/records/Report', Buffer.from('{"codename":"a"}'))).toBe('[16 bytes]');
  });

  test('cuts a body at 10 KB, between characters', async () => {
    const body = await bodyOf('POST /v1/reports', { codename: 'ab', summary: '€'.repeat(9000) });
    expect(body).toBe(`{"codename":"ab","summary":"${'€'.repeat((10_240 - 28) / 3)}`);
  });

  test('covers parameters, whoever answers', async () => {
    const query = '?reporter_email=P&contacts.name=P&access_token=P&codename=a';
    const masked = '{"reporter_email":"[masked]","contacts.name":"[masked]","access_token":"[masked]","codename":"a"}';
    for (const [caller, path] of [
      [tenant, '/v1/reports'],
      [shut, '/v1/reports'],
      [tenant, '/v1/typo'],
    ]) {
      expect((await caller.logRow(await caller.admin(`GET ${path}${query}`))).params).toBe(masked);
    }
  });

  test('keeps a key out of every log, error and export, wherever it was put', async () => {
    const { key, call } = await tenant.key(['read', 'write']);
    const random = key.slice(4, 68);
    const encoded = [...key].map((letter) => `%${letter.charCodeAt(0).toString(16)}`).join('');
    const replies = [
      await call(`GET /v1/reports?${key}=${key}`, undefined, { 'user-agent': `tool/${key}`, cookie: `session=${key}` }),
      await call(`GET /v1/reports/${key}`),
      await call(`GET /v1/reports/${encoded}`),
      await call(`GET /v1/${random.toUpperCase()}`),
      await app.client('slg_x')(`GET /v1/reports?key=${key}`),
      await call('POST /v1/reports', Buffer.from(`{"codename": ${key}}`)),
      await call('POST /v1/reports', { [key]: 1, summary: `${'x'.repeat(10_110)}${key}` }),
      await call('POST /v1/reports', Buffer.from(`{"status": "${key.replaceAll('a', '\\u0061')}\\ud800"}`)),
    ];
    const ids = replies.map(({ id }) => `'${id}'`).join();
    for (const table of ['access_log', 'gateway_log']) {
      await inAthena(`SELECT request_id FROM ${table} WHERE request_id IN (${ids})`).toHaveLength(replies.length);
    }
    const everything = JSON.stringify([
      replies.map(({ text }) => text),
      (await tenant.admin(`${LOG}?format=csv`)).text,
      await app.audit('SELECT * FROM access_log'),
      await app.audit('SELECT * FROM gateway_log'),
    ]).toLowerCase();
    for (const part of [random.slice(0, 12), random.slice(-12), encoded.slice(30, 90)])
      expect(everything).not.toContain(part);
  });
});

describe('the admin route', async () => {
  const tenant = await app.tenant(reportPolicy());
  const key = await tenant.key(['read', 'write']);
  const created = await key.call('POST /v1/reports', { codename: 'x' }, { 'user-agent': '=1+1;=2+2' });
  const recordId = created.json.data.id;
  const got = await key.call(`GET /v1/reports/${recordId}`);
  const refused = await key.call('GET /v1/themes');
  const listed = await key.call('GET /v1/reports?codename=y');
  const found = async (query) =>
    (await fetchAllPages(tenant.admin, `${LOG}?key_id=${key.id}&${query}`)).flat().map((row) => row.request_id);

  test('lists newest first, in pages, and filters', async () => {
    const middle = (await tenant.logRow(refused)).created_at;
    expect(await found('limit=1')).toEqual([listed.id, refused.id, got.id, created.id]);
    expect(await found('status=201')).toEqual([created.id]);
    expect(await found('gate=endpoint')).toEqual([refused.id]);
    expect(await found(`endpoint=${encodeURIComponent('GET /v1/reports/{id}')}`)).toEqual([got.id]);
    expect(await found(`record_id=${recordId}`)).toEqual([got.id, created.id]);
    expect(await found(`from=${middle}`)).toEqual([listed.id, refused.id]);
    expect(await found(`to=${middle}`)).toEqual([got.id, created.id]);
  });

  test.each(['from=yesterday', 'status=ok', 'format=xml', 'keyid=x', 'gate=%00'])('refuses ?%s', async (query) => {
    expect(outcome(await tenant.admin(`${LOG}?${query}`))).toBe('400 INVALID_REQUEST');
  });

  test('exports CSV in which no cell is a formula', async () => {
    const reply = await tenant.admin(`${LOG}?format=csv&key_id=${key.id}&status=201`);
    const [header, row] = reply.text.split('\r\n');
    expect(reply.headers['content-type']).toBe('text/csv; charset=utf-8');
    expect(header).toMatch(/request_id,created_at,.*,metrics,destination,ai_model,cache,field_flags$/);
    expect(row).toMatch(/,'=1\+1;'=2\+2,201,/);
    expect((await tenant.admin(`${LOG}?format=csv&limit=1`)).headers['x-next-cursor']).toBeDefined();
  });

  test('reaches past 30 days through Athena, and only when asked to', async () => {
    const old = (id, days, more) => ({
      ...createBlankRow(id, daysAgo(days)),
      duration_ms: 1,
      organization_id: tenant.id,
      key_id: key.id,
      ...more,
    });
    const sameMoment = old('b', 45, { record_ids: ['r, 1'], gate: "o'clock" });
    const rows = [
      old('a', 40),
      sameMoment,
      sameMoment,
      { ...sameMoment, request_id: 'c' },
      old('d', 90),
      old('e', 41, { organization_id: 'org_other' }),
    ];
    await sendToLogStream(app.runtime.cloud, rows.map(serializeLogRow));
    await inAthena("SELECT request_id FROM access_log WHERE request_id = 'e'").toHaveLength(1);

    const from = `from=${new Date(daysAgo(60)).toISOString()}`;
    expect(await found('')).toHaveLength(4);
    expect(await found(`${from}&limit=3`)).toEqual([listed.id, refused.id, got.id, created.id, 'a', 'c', 'b']);
    expect(await found(`to=${new Date(daysAgo(42)).toISOString()}`)).toEqual(['c', 'b', 'd']);
    expect(await found(`${from}&gate=o'clock&record_id=r,+1`)).toEqual(['c', 'b']);
    expect(await found(`${from}&gate='+OR+''='`)).toEqual([]);
    expect(ok(await tenant.admin(`${LOG}?${from}&request_id=b`)).data).toEqual([sameMoment]);
  });
});

describe('under faults', async () => {
  const tenant = await app.tenant(reportPolicy());
  ok(await tenant.admin('POST /v1/reports', { codename: 'Heron' }));
  const failing = (matches, work = () => tenant.admin('GET /v1/reports')) =>
    app.tap.during((call) => (matches(call) ? 'fail' : undefined), work);
  const toFirehose = ({ action }) => action === 'PutRecordBatch';
  const toTimeline = ({ action, body }) => action === 'PutItem' && /"(LOG|BACKLOG)#/.test(body);
  const rowsOf = (reply) => inAthena(`SELECT status FROM access_log WHERE request_id = '${reply.id}'`);

  test('nothing leaves when neither write succeeds', async () => {
    const neither = (call) => toFirehose(call) || toTimeline(call);
    const reply = await failing(neither);
    expect(outcome(reply)).toBe('503 UNAVAILABLE');
    expect(reply.text).not.toContain('Heron');
    expect(outcome(await failing(neither, () => app.client('slg_x')('GET /v1/reports')))).toBe('503 UNAVAILABLE');
  });

  test('Firehose alone is enough', async () => {
    const reply = await failing(toTimeline);
    expect(outcome(reply)).toBe('200');
    await rowsOf(reply).toEqual([{ status: 200 }]);
  });

  test('a row that Firehose turned down waits, shows in the health check, and is sent on', async () => {
    const partial = { reply: { FailedPutCount: 1, RequestResponses: [{ ErrorCode: 'ServiceUnavailableException' }] } };
    const statusNow = async () => ok(await tenant.admin('GET /v1/admin/health')).data.status;
    const reply = await app.tap.during(
      (call) => (toFirehose(call) ? partial : undefined),
      async () => {
        const served = await tenant.admin('GET /v1/reports');
        await app.runtime.invoke('ForwardLog', {});
        expect([outcome(served), await statusNow()]).toEqual(['200', 'degraded']);
        return served;
      },
    );
    await app.runtime.invoke('ForwardLog', {});
    await rowsOf(reply).toEqual([{ status: 200 }]);
    expect(await statusNow()).toBe('ok');
  });

  test('a row that was sent twice counts once', async () => {
    const carriesARow = (call) => toFirehose(call) && call.body.includes(app.runtime.info.settings.logStream);
    const reply = await app.tap.during(
      once(carriesARow, () => 'lose'),
      () => tenant.admin('GET /v1/reports'),
    );
    await rowsOf(await tenant.admin('GET /v1/reports')).toHaveLength(1);
    await rowsOf(reply).toEqual([{ status: 200 }]);
  });

  test.each([
    ['the key', ({ action }) => action === 'BatchGetItem'],
    ['the rate counter', ({ action }) => action === 'UpdateItem'],
    ['the records', ({ action }) => action === 'Query'],
  ])('the answer is a logged 503 when %s cannot be reached', async (_, matches) => {
    const reply = await failing(matches);
    expect(outcome(reply)).toBe('503 UNAVAILABLE');
    expect(reply.text).not.toMatch(/Heron|Injected/);
    await rowsOf(reply).toEqual([{ status: 503 }]);
  });

  test('a new policy that cannot be read does not fall back on the old', async () => {
    await tenant.setPolicy(reportPolicy());
    const readsPolicy = ({ action, body }) => action === 'GetItem' && body.includes('POLICY#');
    expect(outcome(await failing(readsPolicy))).toBe('503 UNAVAILABLE');
    expect(outcome(await failing(readsPolicy, () => tenant.admin('PUT /v1/admin/policy', reportPolicy())))).toBe('200');
  });

  test('keys that DynamoDB left unprocessed are asked for again, not taken as missing', async () => {
    const unprocessed = ({ body }) => ({ reply: { Responses: {}, UnprocessedKeys: JSON.parse(body).RequestItems } });
    const rule = once(({ action }) => action === 'BatchGetItem', unprocessed);
    expect(outcome(await app.tap.during(rule, () => tenant.admin('GET /v1/reports')))).toBe('200');
  });
});

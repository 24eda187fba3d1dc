import { createHash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { reportPolicy, startApp } from '../../support/app.ts';
import { enabled, fetchAllPages, jsonLines, ok, outcome } from '../../support/client.ts';
import { repeatRecord } from '../../support/items.ts';

const app = await startApp();
const FIELDS = ['id', 'codename', 'status', 'report_type', 'tags', 'summary', 'created_at', 'updated_at'];
const open = reportPolicy({ Report: { fields: FIELDS, associations: enabled('custom_fields') } });
const create = async (tenant, fields) => ok(await tenant.admin('POST /v1/reports', fields)).data;
const fill = async (tenant, lines) => ok(await tenant.admin('POST /v1/admin/records/Report', jsonLines(lines))).data;
const numbered = (count, more = {}) => Array.from({ length: count }, (_, n) => ({ codename: `r${n}`, ...more }));

describe('one record', async () => {
  const tenant = await app.tenant(open);
  const { admin } = tenant;

  test('is created, read, changed and deleted', async () => {
    const created = await admin('POST /v1/reports', { codename: 'Heron', summary: 'First' });
    const record = created.json.data;
    const at = `/v1/reports/${record.id}`;
    expect(created.status).toBe(201);
    expect(record).toMatchObject({ codename: 'Heron', status: 'new', updated_at: record.created_at });
    expect(Math.abs(Date.parse(record.created_at) - Date.now())).toBeLessThan(60_000);
    expect(ok(await admin(`GET ${at}`)).data).toEqual(record);

    ok(await admin(`PATCH ${at}`, { status: 'closed' }));
    const { data: changed } = ok(await admin(`PATCH ${at}`, { summary: null, tags: ['a'] }));
    expect(changed).toEqual({
      ...record,
      summary: undefined,
      status: 'closed',
      tags: ['a'],
      updated_at: changed.updated_at,
    });
    expect(changed.updated_at > record.updated_at).toBe(true);

    expect(outcome(await admin(`DELETE ${at}`))).toBe('204');
    for (const method of ['GET', 'DELETE']) expect(outcome(await admin(`${method} ${at}`))).toBe('404 NOT_FOUND');
    expect(outcome(await admin(`PATCH ${at}`, {}))).toBe('404 NOT_FOUND');
  });

  test('comes back as it was sent', async () => {
    const custom_fields = { '': 1e308, constructor: [null, 1e-300], 'a.b': { '𝄞': '\u0000"\\\ud800' } };
    const { id } = await create(tenant, { codename: "'; DROP TABLE --", custom_fields });
    expect(ok(await admin(`GET /v1/reports/${id}`)).data).toMatchObject({
      codename: "'; DROP TABLE --",
      custom_fields,
    });
  });

  test('honours If-Match', async () => {
    const at = `/v1/reports/${(await create(tenant, { codename: 'Heron' })).id}`;
    const { etag } = (await admin(`GET ${at}`)).headers;
    const racing = await Promise.all(
      ['a', 'b', 'c'].map((summary) => admin(`PATCH ${at}`, { summary }, { 'if-match': etag })),
    );
    expect(racing.map(outcome).sort()).toEqual(['200', '412 PRECONDITION_FAILED', '412 PRECONDITION_FAILED']);
    expect(outcome(await admin(`DELETE ${at}`, undefined, { 'if-match': etag }))).toBe('412 PRECONDITION_FAILED');
    const current = racing.find(({ status }) => status === 200).headers.etag;
    expect(outcome(await admin(`DELETE ${at}`, undefined, { 'if-match': current }))).toBe('204');
  });

  test('loses no concurrent change to another field', async () => {
    const changes = {
      codename: 'New',
      status: 'closed',
      report_type: 't',
      tags: ['x'],
      summary: 's',
      custom_fields: { a: 1 },
    };
    const at = `/v1/reports/${(await create(tenant, { codename: 'Old' })).id}`;
    await Promise.all(
      Object.entries(changes).map(async ([name, value]) => ok(await admin(`PATCH ${at}`, { [name]: value }))),
    );
    expect(ok(await admin(`GET ${at}`)).data).toMatchObject(changes);
  });

  test('may not grow past 300 KB, counted in bytes', async () => {
    const at = `/v1/reports/${(await create(tenant, { codename: 'Big' })).id}`;
    const text = '€'.repeat(30_000);
    for (const name of ['codename', 'summary', 'report_type']) ok(await admin(`PATCH ${at}`, { [name]: text }));
    const reply = await admin(`PATCH ${at}`, { tags: [text] });
    expect([outcome(reply), reply.json.error.message]).toEqual([
      '413 PAYLOAD_TOO_LARGE',
      expect.stringContaining('300 KB'),
    ]);
    expect(ok(await admin(`GET ${at}`)).data.tags).toBeUndefined();
  });
});

describe('a number that JavaScript would round', async () => {
  const tenant = await app.tenant(open);
  const { admin } = tenant;
  const withFields = (json: string) => Buffer.from(`{"codename":"Big","custom_fields":${json}}`);
  const NUMBERS =
    '{"id":750727362669608961,"more":[-9223372036854775808,1000000000000000000000,0.12345678901234567890123,1e-400,2]}';

  test('keeps its digits in the record, the replay and the log, and through a change to another field', async () => {
    const send = () => admin('POST /v1/reports', withFields(NUMBERS), { 'idempotency-key': 'digits' });
    const created = await send();
    const at = `/v1/reports/${ok(created).data.id}`;
    const replies = [
      created,
      await send(),
      await admin(`PATCH ${at}`, { summary: 's' }),
      await admin('GET /v1/reports'),
    ];
    for (const { text } of replies) expect(text).toContain(NUMBERS);
    expect((await tenant.logRow(created)).body).toContain(NUMBERS);
  });

  test('keeps them in an import', async () => {
    const [id] = ok(await admin('POST /v1/admin/records/Report', withFields(NUMBERS))).data.ids;
    expect((await admin(`GET /v1/reports/${id}`)).text).toContain(NUMBERS);
  });

  test('makes another request, and a change, when its last digit differs', async () => {
    const key = { 'idempotency-key': 'neighbours' };
    const { data } = ok(await admin('POST /v1/reports', withFields('{"n":750727362669608961}'), key));
    const neighbour = withFields('{"n":750727362669608962}');
    expect(outcome(await admin('POST /v1/reports', neighbour, key))).toBe('422 IDEMPOTENCY_KEY_REUSED');
    expect((await admin(`PATCH /v1/reports/${data.id}`, neighbour)).text).toContain('750727362669608962');
  });

  test('is no object, and no object can pass for one', async () => {
    expect(outcome(await admin('POST /v1/reports', withFields('750727362669608961')))).toBe('400 INVALID_REQUEST');
    const lookalike = '{"a":{"isLosslessNumber":true,"value":"1","toJSON":1},"n":750727362669608961}';
    expect((await admin('POST /v1/reports', withFields(lookalike))).text).toContain(lookalike);
  });
});

describe('a merge patch', async () => {
  const tenant = await app.tenant(open);
  const MERGE = { 'content-type': 'Application/Merge-Patch+JSON; charset=utf-8' };

  // The first seven are examples of RFC 7396, appendix A.
  test.each([
    [{ a: 'b' }, { b: 'c' }, { a: 'b', b: 'c' }],
    [{ a: 'b', b: 'c' }, { a: null }, { b: 'c' }],
    [{ a: 'c' }, { a: ['b'] }, { a: ['b'] }],
    [{ a: { b: 'c' } }, { a: { b: 'd', c: null } }, { a: { b: 'd' } }],
    [{ a: [{ b: 'c' }] }, { a: [1] }, { a: [1] }],
    [{ e: null }, { a: 1 }, { e: null, a: 1 }],
    [{}, { a: { bb: { ccc: null } } }, { a: { bb: {} } }],
    [{ a: [1, 2] }, { a: { 0: 'x' } }, { a: { 0: 'x' } }],
    [undefined, { a: 1, b: null }, { a: 1 }],
    [{ a: 1 }, null, undefined],
  ])('turns %j with %j into %j', async (before, patch, after) => {
    const { id } = await create(tenant, { codename: 'Heron', custom_fields: before });
    const { data } = ok(await tenant.admin(`PATCH /v1/reports/${id}`, { custom_fields: patch }, MERGE));
    expect([data.codename, data.custom_fields]).toEqual(['Heron', after]);
  });

  test('is checked like any write, and is another request than the same body as plain JSON', async () => {
    const patch = `PATCH /v1/reports/${(await create(tenant, { codename: 'Heron', custom_fields: { a: 1 } })).id}`;
    for (const body of [{ codename: null }, { status: 'open' }, { tags: { 0: 'x' } }, []]) {
      expect(outcome(await tenant.admin(patch, body, MERGE))).toBe('400 INVALID_REQUEST');
    }
    const body = { custom_fields: { b: 2 } };
    const key = { 'idempotency-key': 'either' };
    expect(ok(await tenant.admin(patch, body, key)).data.custom_fields).toEqual({ b: 2 });
    expect(outcome(await tenant.admin(patch, body, { ...key, ...MERGE }))).toBe('422 IDEMPOTENCY_KEY_REUSED');
  });
});

describe('a write that changes nothing', async () => {
  const tenant = await app.tenant(open);
  const { admin } = tenant;
  const record = await create(tenant, { codename: 'Heron', custom_fields: { a: 1, b: 2 } });
  const at = `/v1/reports/${record.id}`;
  const { etag } = (await admin(`GET ${at}`)).headers;

  test.each([
    ['what was read', record],
    ['its times in another form', { ...record, updated_at: record.updated_at.replace('Z', '000+00:00') }],
    ['keys in another order', { custom_fields: { b: 2, a: 1 } }],
    ['null for what is not set', { summary: null, status: null }],
    ['nothing', {}],
  ])('moves neither updated_at nor the ETag: %s', async (_, body) => {
    const reply = await admin(`PATCH ${at}`, body, { 'if-match': etag });
    expect([reply.json, reply.headers.etag]).toEqual([{ data: record }, etag]);
  });

  test('moves nothing in an import either', async () => {
    expect(await fill(tenant, [record])).toMatchObject({ replaced: 1 });
    expect((await admin(`GET ${at}`)).headers.etag).toBe(etag);
  });

  test('still honours If-Match, and may not give a server field another value', async () => {
    expect(outcome(await admin(`PATCH ${at}`, {}, { 'if-match': '"old"' }))).toBe('412 PRECONDITION_FAILED');
    for (const body of [{ id: 'rec_0' }, { created_at: null }, { updated_at: '2024-01-01T00:00:00Z' }]) {
      expect(outcome(await admin(`PATCH ${at}`, { ...body, summary: 'Lost' }))).toBe('400 INVALID_FIELD');
    }
    expect(ok(await admin(`GET ${at}`)).data).toEqual(record);
  });
});

describe("a record's ETag", async () => {
  const policyWith = (...fields) =>
    reportPolicy({ Report: { fields: ['id', ...fields], writable: ['codename', 'summary'] } });
  const tenant = await app.tenant(policyWith('codename'));
  const { admin, setPolicy } = tenant;
  const at = `/v1/reports/${(await create(tenant, { codename: 'Heron', summary: 'First' })).id}`;
  const getUnless = (etag, method = 'GET') => admin(`${method} ${at}`, undefined, { 'if-none-match': etag });

  test('gives 304 for as long as the body is the same, and logs that no field left', async () => {
    const { etag } = (await admin(`GET ${at}`)).headers;
    const same = await getUnless(`"other", W/${etag}`);
    expect([same.status, same.text, same.headers.etag]).toEqual([304, '', etag]);
    expect(await tenant.logRow(same)).toMatchObject({ status: 304, fields: [] });
    expect((await getUnless(etag, 'HEAD')).status).toBe(304);

    const hiddenChange = await admin(`PATCH ${at}`, { summary: 'Second' });
    const still = await getUnless(etag);
    expect([still.status, still.headers.etag]).toEqual([304, hiddenChange.headers.etag]);
    ok(await admin(`PATCH ${at}`, { codename: 'Egret' }));
    expect((await getUnless(etag)).status).toBe(200);
  });

  test('changes when the policy opens a field, and the one from before still serves If-Match', async () => {
    const { etag } = (await admin(`GET ${at}`)).headers;
    await setPolicy(policyWith('codename', 'summary'));
    const wider = await getUnless(etag);
    expect(ok(wider).data.summary).toBeDefined();
    expect(wider.headers.etag).not.toBe(etag);
    expect(outcome(await admin(`PATCH ${at}`, { codename: 'Ibis' }, { 'if-match': etag }))).toBe('200');
  });

  test('in the form of release 0.1 serves If-Match, and never gives 304', async () => {
    await setPolicy(policyWith('updated_at'));
    const { id, updated_at } = ok(await admin(`GET ${at}`)).data;
    const digest = createHash('sha256').update(id + updated_at);
    const etag = `"${digest.digest('hex').slice(0, 24)}"`;
    expect((await getUnless(etag)).status).toBe(200);
    const change = () => admin(`PATCH ${at}`, { codename: 'Crane' }, { 'if-match': etag });
    expect([await change(), await change()].map(outcome)).toEqual(['200', '412 PRECONDITION_FAILED']);
  });
});

describe('bad input is named, and changes nothing', async () => {
  const { admin } = await app.tenant(open);
  const nested = (depth) =>
    Buffer.from(`{"codename":"x","custom_fields":${'{"a":'.repeat(depth - 1)}1${'}'.repeat(depth)}`);

  test.each([
    ['no body', undefined, '400 INVALID_REQUEST', /empty/],
    ['broken JSON', Buffer.from('{"codename": "x",}'), '400 INVALID_REQUEST', /not valid JSON/],
    ['bytes that are not UTF-8', Buffer.from('{"codename":"\xe9"}', 'latin1'), '400 INVALID_REQUEST', /UTF-8/],
    ['a list', [{ codename: 'x' }], '400 INVALID_REQUEST', /JSON object/],
    ['null', null, '400 INVALID_REQUEST', /JSON object/],
    ['a missing field', {}, '400 INVALID_REQUEST', /codename: .*required/],
    ['a wrong type', { codename: 'x', tags: ['a', 1] }, '400 INVALID_REQUEST', /tags\.1/],
    ['an unknown choice', { codename: 'x', status: 'open' }, '400 INVALID_REQUEST', /in_review/],
    ['a field that the server sets', { codename: 'x', id: 'mine' }, '400 INVALID_FIELD', /"id"/],
    ['an inherited name', { codename: 'x', constructor: 1 }, '400 INVALID_FIELD', /"constructor"/],
    ['__proto__', Buffer.from('{"codename":"x","custom_fields":{"__proto__":1}}'), '400 INVALID_REQUEST', /__proto__/],
    [
      'a number out of range',
      Buffer.from('{"codename":"x","custom_fields":{"a":1e999}}'),
      '400 INVALID_REQUEST',
      /number/,
    ],
    ['33 levels', nested(33), '400 INVALID_REQUEST', /32 levels/],
    ['15,000 levels', nested(15_000), '400 INVALID_REQUEST', /32 levels/],
    ['over 100 KB', { codename: 'x'.repeat(102_400) }, '413 PAYLOAD_TOO_LARGE', /100 KB/],
  ])('%s', async (_, body, expected, message) => {
    const reply = await admin('POST /v1/reports', body);
    expect(outcome(reply)).toBe(expected);
    expect(reply.json.error.message).toMatch(message);
    expect(ok(await admin('GET /v1/reports')).data).toEqual([]);
  });

  test('32 levels are fine', async () => {
    expect(outcome(await admin('POST /v1/reports', nested(32)))).toBe('201');
  });

  test.each(['limit=0', 'limit=201', 'limit=1.5', 'limit=', 'limit=1&limit=2', 'cursor=x', 'status=a&status=b'])(
    '?%s',
    async (query) => expect(outcome(await admin(`GET /v1/reports?${query}`))).toBe('400 INVALID_REQUEST'),
  );
});

describe('a list', () => {
  test('is newest first, in full pages, with no empty one at the end', async () => {
    const tenant = await app.tenant(open);
    await fill(tenant, numbered(59));
    await create(tenant, { codename: 'r59' });
    const pages = await fetchAllPages(tenant.admin, 'GET /v1/reports?limit=20');
    expect(pages.map((page) => page.length)).toEqual([20, 20, 20]);
    expect(pages.flat().map(({ codename }) => codename)).toEqual(
      numbered(60)
        .map(({ codename }) => codename)
        .reverse(),
    );
    expect(ok(await tenant.admin('GET /v1/reports')).data).toHaveLength(50);
  });

  test('goes on where it was while records come and go', async () => {
    const tenant = await app.tenant(open);
    await fill(tenant, numbered(4));
    const first = ok(await tenant.admin('GET /v1/reports?limit=2'));
    ok(await tenant.admin(`DELETE /v1/reports/${first.data[1].id}`));
    await create(tenant, { codename: 'late' });
    const second = ok(await tenant.admin(`GET /v1/reports?cursor=${first.pagination.next_cursor}`));
    expect(second.data.map(({ codename }) => codename)).toEqual(['r1', 'r0']);
  });

  test('filters by equality, and by membership of a list', async () => {
    const tenant = await app.tenant(open);
    await fill(tenant, [
      { codename: 'a b', status: 'closed', tags: ['x', 'y'] },
      { codename: 'b', status: 'closed', tags: ['xy'] },
      { codename: 'c', tags: ['x'] },
    ]);
    const names = async (query) =>
      ok(await tenant.admin(`GET /v1/reports?${query}`)).data.map(({ codename }) => codename);
    expect(await names('status=closed')).toEqual(['b', 'a b']);
    expect(await names('tags=x')).toEqual(['c', 'a b']);
    expect(await names('tags=x&status=closed&codename=a+b')).toEqual(['a b']);
    expect(await names('summary=undefined')).toEqual([]);
  });

  test('compares a time as an instant and text in one Unicode form, and explains an unknown choice', async () => {
    const tenant = await app.tenant(open);
    const { id, created_at } = await create(tenant, { codename: 'Cafe\u0301' });
    const list = (name, value) => tenant.admin(`GET /v1/reports?${name}=${encodeURIComponent(value)}`);
    const inDelhi = new Date(Date.parse(created_at) + 5.5 * 3_600_000).toISOString().replace('Z', '+05:30');
    for (const time of [inDelhi, inDelhi.replace('+', ' '), created_at.slice(0, 10)]) {
      expect(ok(await list('created_at', time)).data).toMatchObject([{ id }]);
    }
    expect(ok(await list('created_at', created_at.replace('Z', '001Z'))).data).toEqual([]);
    expect(ok(await list('codename', 'Caf\u00e9')).data).toMatchObject([{ id, codename: 'Cafe\u0301' }]);
    expect(ok(await list('status', 'closed')).warnings).toBeUndefined();
    expect(ok(await list('status', 'Closed'))).toMatchObject({
      data: [],
      warnings: [
        { code: 'UNKNOWN_VALUE', field: 'status', message: expect.stringContaining('new, in_review, closed') },
      ],
    });
    for (const text of ['gte.2024-01-01', '2024-02-30', '2024-01-01T25:00:00Z', '']) {
      const reply = await list('updated_at', text);
      expect([outcome(reply), reply.json.error.message]).toEqual([
        '400 INVALID_REQUEST',
        expect.stringContaining('updated_at: Expected a time'),
      ]);
    }
  });

  test('hands back a cursor once a filter has read 5,000 records', async () => {
    const tenant = await app.tenant(open);
    await create(tenant, { codename: 'needle' });
    await create(tenant, { codename: 'hay' });
    await repeatRecord(app, `Report#${tenant.id}`, 4999);
    const pages = await fetchAllPages(tenant.admin, 'GET /v1/reports?codename=needle');
    expect(pages.map((page) => page.length)).toEqual([0, 1]);
  });

  test("ends a page early rather than pass Lambda's limit, but not for hidden bytes", async () => {
    const tenant = await app.tenant(open);
    for (let batch = 0; batch < 2; batch++) await fill(tenant, numbered(7, { summary: '"'.repeat(140_000) }));
    expect((await fetchAllPages(tenant.admin, 'GET /v1/reports')).map((page) => page.length)).toEqual([10, 4]);
    await tenant.setPolicy(reportPolicy());
    expect((await fetchAllPages(tenant.admin, 'GET /v1/reports')).map((page) => page.length)).toEqual([14]);
  });
});

test('a cursor is opaque, and serves only the caller and query that got it', async () => {
  const policy = { ...open, endpoints: enabled('GET /v1/reports', 'GET /v1/themes') };
  const tenant = await app.tenant(policy);
  const stranger = await app.tenant(policy);
  const { ids } = await fill(tenant, numbered(3));
  const cursor = ok(await tenant.admin('GET /v1/reports?limit=1&status=new')).pagination.next_cursor;
  const same = `GET /v1/reports?status=new&cursor=${cursor}`;
  const damaged = [...cursor].map(
    (letter, at) => cursor.slice(0, at) + (letter === 'A' ? 'B' : 'A') + cursor.slice(at + 1),
  );

  expect(ok(await tenant.admin(same)).data).toHaveLength(2);
  expect(Buffer.from(cursor, 'base64url').toString('latin1')).not.toContain(ids[2].slice(4, 12));
  const misuses = [
    await stranger.admin(same),
    await (await tenant.key(['read'])).call(same),
    await tenant.admin(`GET /v1/reports?cursor=${cursor}`),
    await tenant.admin(`GET /v1/reports?status=closed&cursor=${cursor}`),
    await tenant.admin(
      `GET /v1/themes?cursor=${ok(await tenant.admin('GET /v1/reports?limit=1')).pagination.next_cursor}`,
    ),
    ...(await Promise.all(
      [damaged[0], damaged[30], damaged.at(-1)].map((bad) => tenant.admin(same.replace(cursor, bad))),
    )),
  ];
  expect(new Set(misuses.map(outcome))).toEqual(new Set(['400 INVALID_REQUEST']));
});

describe('an import', async () => {
  const IMPORT = 'POST /v1/admin/records/Report';

  test('creates lines without an id, and replaces those with one', async () => {
    const tenant = await app.tenant(open);
    const old = await create(tenant, { codename: 'Old', summary: 'Goes' });
    const result = await fill(tenant, [{ codename: 'New' }, { ...old, summary: undefined, codename: 'Replaced' }]);
    expect(result).toEqual({ created: 1, replaced: 1, ids: [expect.any(String), old.id] });
    expect(ok(await tenant.admin('GET /v1/reports')).data).toEqual([
      expect.objectContaining({ id: result.ids[0], codename: 'New' }),
      { id: old.id, codename: 'Replaced', status: 'new', created_at: old.created_at, updated_at: expect.any(String) },
    ]);
  });

  const text = '{"codename":"Zoë"}\r\n\r\n{"codename":"b"}\r\n';
  test.each([
    ['a byte-order mark', Buffer.from(`\uFEFF${text}`)],
    ['UTF-16', Buffer.from(`\uFEFF${text}`, 'utf16le')],
    ['big-endian UTF-16 without a mark', Buffer.from(text, 'utf16le').swap16()],
  ])('reads a file with %s', async (_, bytes) => {
    const tenant = await app.tenant(open);
    ok(await tenant.admin(IMPORT, bytes));
    expect(ok(await tenant.admin('GET /v1/reports')).data.map(({ codename }) => codename)).toEqual(['b', 'Zoë']);
  });

  const tenant = await app.tenant(open);
  const good = '{"codename":"a"}\n\n';
  test.each([
    [`${good}{"codename":`, '400 INVALID_REQUEST', /^Line 3: .*JSON/],
    [`${good}{"status":"new"}`, '400 INVALID_REQUEST', /^Line 3: codename/],
    [`${good}{"codename":"b","colour":"red"}`, '400 INVALID_FIELD', /^Line 3: .*colour/],
    [`${good}{"codename":"b","id":"mine"}`, '400 INVALID_REQUEST', /^Line 3: No Report has this id/],
    [`${good}{"codename":"b","id":"x"}\n{"codename":"b","id":"x"}`, '400 INVALID_REQUEST', /^Line 4: .*line 3/],
    [`${good}{"codename":"\xe9"}`, '400 INVALID_REQUEST', /UTF-8 \(line 3\)/],
    [`${good}{"codename":"${'x'.repeat(310_000)}"}`, '413 PAYLOAD_TOO_LARGE', /^Line 3: .*300 KB/],
    [good.repeat(1001), '413 PAYLOAD_TOO_LARGE', /1001 lines/],
    [' '.repeat(4 * 2 ** 20 + 1), '413 PAYLOAD_TOO_LARGE', /4 MB/],
    ['\n', '400 INVALID_REQUEST', /empty/],
  ])('names the fault and writes nothing: %#', async (body, expected, message) => {
    const reply = await tenant.admin(IMPORT, Buffer.from(body, 'latin1'));
    expect([outcome(reply), reply.json.error.message]).toEqual([expected, expect.stringMatching(message)]);
    expect(ok(await tenant.admin('GET /v1/reports')).data).toEqual([]);
  });

  test('names the resources when it is given something else', async () => {
    const reply = await tenant.admin('POST /v1/admin/records/Contact', Buffer.from(good));
    expect([outcome(reply), reply.json.error.details.resources]).toEqual([
      '404 NOT_FOUND',
      expect.arrayContaining(['Theme']),
    ]);
  });
});

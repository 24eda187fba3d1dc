import { describe, expect, test } from 'vitest';
import { readProject } from '../../../lib/build/read-project.ts';
import { startApp } from '../../support/app.ts';
import { enabled, fetchAllPages, ok, outcome } from '../../support/client.ts';
import { HOTEL, HOTEL_POLICY } from '../../support/hotel.ts';
import { createTempFolder } from '../../support/scratch.ts';

const HEAD = `import { ApiError, defineEndpoint, defineProject, defineResource, defineSchema, fieldsOf, listOf, noContent, oneOf } from 'sluicegate';
import * as z from 'sluicegate/zod';
const Person = defineSchema({ name: 'Person', fields: z.object({ id: z.number(), email: z.string(), salary: z.number().optional() }), sensitive: ['email'] });
`;

describe("a team's own handlers", async () => {
  const config = `import * as hotel from './hotel.ts';
${HEAD}
    const people = [1, 2, 3].map((id) => ({ id, email: id + '@example.com', salary: id * 10, password_hash: 'undeclared' }));
    let hired = 0;
    const one = { summary: 's', output: oneOf(Person) };
    export default defineProject({ resources: [hotel.stays], endpoints: [...hotel.endpoints,
      defineEndpoint({ route: 'GET /v1/people', summary: 's', output: listOf(Person), query: z.object({ salary: z.coerce.number().optional() }),
        handler: ({ query }) => people.filter((p) => query.salary === undefined || p.salary === query.salary) }),
      defineEndpoint({ ...one, route: 'GET /v1/people/{email}', handler: ({ params }) => people.find((p) => p.email === params.email) }),
      defineEndpoint({ ...one, route: 'POST /v1/people', body: fieldsOf(Person), status: 201, handler: ({ body }) => ({ ...body, id: ++hired }) }),
      defineEndpoint({ route: 'POST /v1/people/search', summary: 's', scope: 'read', body: z.object({ from: z.number() }), output: listOf(Person),
        handler: ({ body, page }) => { const at = Number(page.after ?? body.from); return { items: [people[at]], next: at < 2 ? String(at + 1) : undefined }; } }),
      defineEndpoint({ route: 'GET /v1/roster', summary: 's', output: listOf(Person), query: z.object({ size: z.coerce.number() }),
        handler: ({ query }) => ({ items: [{ id: 1 }, people[0], ...Array.from({ length: query.size }, (_, n) => ({ id: n + 2 }))] }) }),
      defineEndpoint({ route: 'DELETE /v1/teams/{team}/people/{person_id}', summary: 's', output: noContent, handler: () => {} }),
      defineEndpoint({ ...one, route: 'GET /v1/broken', handler: () => { throw new Error('connection to db-7 refused'); } }),
      defineEndpoint({ ...one, route: 'GET /v1/busy', handler: () => { throw new ApiError('CONFLICT', 'Payroll is running.'); } }),
      defineEndpoint({ ...one, route: 'GET /v1/stuck', timeoutSeconds: 5, handler: () => new Promise(() => {}) }),
    ] });`;
  const app = await startApp(createTempFolder({ 'sluicegate.config.ts': config, 'hotel.ts': HOTEL }));
  const routes = [
    'GET /v1/people',
    'GET /v1/people/{email}',
    'POST /v1/people',
    'POST /v1/people/search',
    'GET /v1/roster',
    'DELETE /v1/teams/{team}/people/{person_id}',
    'GET /v1/broken',
    'GET /v1/busy',
    'GET /v1/stuck',
  ];
  const tenant = await app.tenant({
    api_enabled: true,
    scopes: ['read', 'write'],
    endpoints: enabled(...routes),
    schemas: { Person: { fields: ['id', 'email'] } },
  });
  const { admin } = tenant;

  test('are filtered and paged like records', async () => {
    expect(await fetchAllPages(admin, 'GET /v1/people?limit=2')).toEqual([
      [
        { id: 1, email: '1@example.com' },
        { id: 2, email: '2@example.com' },
      ],
      [{ id: 3, email: '3@example.com' }],
    ]);
    expect(outcome(await admin('GET /v1/people?salary=10'))).toBe('400 INVALID_FIELD');
  });

  test("are logged with each record's fields, unless those would outgrow the row", async () => {
    expect(await tenant.logRow(await admin('GET /v1/roster?size=1'))).toMatchObject({
      record_ids: ['1', '1', '2'],
      fields: ['id', 'email'],
      field_flags: ['11', '11', '10'],
    });
    const huge = await tenant.logRow(await admin('GET /v1/roster?size=30000'));
    expect([huge.record_ids.length, huge.field_flags]).toEqual([30_002, null]);
  });

  test('that delete are logged with the id in their path', async () => {
    expect(await tenant.logRow(await admin('DELETE /v1/teams/a/people/7'))).toMatchObject({ record_ids: ['7'] });
  });

  test('get their path decoded, and it is masked where it is sensitive', async () => {
    const reply = await admin('GET /v1/people/2%40example.com');
    expect(ok(reply).data.id).toBe(2);
    expect(await tenant.logRow(reply)).toMatchObject({ path: '/v1/people/[masked]', record_ids: ['2'] });
    expect(outcome(await admin('GET /v1/people/nobody'))).toBe('404 NOT_FOUND');
  });

  test('run once for one Idempotency-Key, and replay without what is sensitive', async () => {
    const hire = (body) => admin('POST /v1/people', body, { 'idempotency-key': 'k' });
    expect(outcome(await hire({ id: 0, email: 'e', salary: 1 }))).toBe('400 INVALID_FIELD');
    expect(ok(await hire({ id: 0, email: 'e' })).data).toEqual({ id: 1, email: 'e' });
    expect(ok(await hire({ id: 0, email: 'e' })).data).toEqual({ id: 1 });
  });

  test('may query by POST with the read scope, and page by themselves', async () => {
    const { call } = await tenant.key(['read']);
    const search = (from, cursor = '') =>
      call(`POST /v1/people/search?cursor=${cursor}`, { from }, { 'idempotency-key': null });
    const { pagination } = ok(await search(1));
    expect(ok(await search(1, pagination.next_cursor))).toMatchObject({
      data: [{ id: 3 }],
      pagination: { next_cursor: null },
    });
    expect(outcome(await search(0, pagination.next_cursor))).toBe('400 INVALID_REQUEST');
  });

  test('show callers an ApiError, and no other', async () => {
    expect((await admin('GET /v1/busy')).json.error).toEqual({ code: 'CONFLICT', message: 'Payroll is running.' });
    for (const route of ['GET /v1/broken', 'GET /v1/stuck']) {
      const reply = await admin(route);
      expect([outcome(reply), (await tenant.logRow(reply)).status]).toEqual(['503 UNAVAILABLE', 503]);
      expect(reply.text).not.toContain('db-7');
    }
  });

  const hotel = (await app.tenant(HOTEL_POLICY)).admin;
  const idsIn = async (route) => (await fetchAllPages(hotel, route)).map((page) => page.map(({ id }) => id));
  const problemWith = async (route, body?: unknown, headers = {}) => {
    const reply = await hotel(route, body, headers);
    expect(outcome(reply)).toBe('400 INVALID_REQUEST');
    return reply.json.error.message;
  };

  describe('that know nothing of consent', () => {
    test.each(['whole', 'paged'])('give no withheld match, and no page or cursor for one: %s', async (list) => {
      expect(await idsIn(`GET /v1/guests/${list}?email=family@example.com&limit=1`)).toEqual([['2'], ['5'], ['6']]);
      expect(await idsIn(`GET /v1/guests/${list}?email=family@example.com&limit=3`)).toEqual([['2', '5', '6']]);
      expect(await idsIn(`GET /v1/guests/${list}?email=private@example.com&limit=1`)).toEqual([[]]);
      expect((await idsIn(`GET /v1/guests/${list}`)).flat()).toHaveLength(9);
    });

    test('are not asked for ever to fill a page', async () => {
      const page = ok(await hotel('GET /v1/guests/endless?email=family@example.com'));
      expect(page).toEqual({ data: [], pagination: { next_cursor: expect.any(String) } });
    });

    test('give none for a key of the body, or a path variable', async () => {
      const search = async (email) => ok(await hotel('POST /v1/guests/search', { where: { email } })).data;
      expect([(await search('family@example.com')).length, await search('private@example.com')]).toEqual([3, []]);
      const errorFor = async (email) => (await hotel(`GET /v1/emails/${email}`)).json.error;
      expect(await errorFor('private@example.com')).toEqual(await errorFor('nobody@example.com'));
      expect(await errorFor('private@example.com')).toMatchObject({ code: 'NOT_FOUND' });
    });
  });

  test('can filter by type, as a resource does', async () => {
    expect(await idsIn('GET /v1/guests/typed?born=1990-01-02T01:00:00%2B01:00')).toEqual([['2']]);
    expect(await idsIn('GET /v1/guests/typed?card=750727362669608963&share=true')).toEqual([['2']]);
    expect(await idsIn('GET /v1/guests/typed?email=private@example.com')).toEqual([[]]);
    expect(await problemWith('GET /v1/guests/typed?share=yes')).toBe('share: Expected true or false');
  });

  test('get each parameter as its declared type, and warn of text that their field cannot hold', async () => {
    const query = 'n=1.5&flag=false&at=2024-01-01T01:00:00%2B01:00&big=750727362669608961&list=7&text=007';
    expect((await hotel(`GET /v1/echo?${query}`)).text).toContain(
      '{"n":1.5,"flag":false,"at":"2024-01-01T00:00:00.000Z","big":750727362669608961,"list":[7],"text":"007"}',
    );
    expect(await problemWith('GET /v1/echo?n=750727362669608961')).toMatch(/^n: .*2\^53/);
    expect(ok(await hotel('GET /v1/guests/whole?born=soon')).warnings).toMatchObject([{ field: 'born' }]);
  });

  test('can honour If-Match and take merge patches, with dates and bigints', async () => {
    const at = '/v1/profile';
    const { etag } = (await hotel(`GET ${at}`)).headers;
    const body = Buffer.from('{"born":"2000-01-01T02:00:00+02:00","card":9007199254740993,"wishes":{"floor":2}}');
    const headers = { 'if-match': etag, 'content-type': 'application/merge-patch+json', 'idempotency-key': 'p' };
    for (const _ of ['first', 'replay']) {
      expect((await hotel(`PATCH ${at}`, body, headers)).text).toContain(
        '"born":"2000-01-01T00:00:00.000Z","card":9007199254740993,"wishes":{"pillow":"soft","floor":2}',
      );
    }
    expect(outcome(await hotel(`PATCH ${at}`, {}, { 'if-match': etag }))).toBe('412 PRECONDITION_FAILED');
    expect(await problemWith(`PATCH ${at}`, { born: '2000-02-30T00:00:00Z' })).toMatch(/^born: Expected a time/);
    expect(ok(await hotel('GET /v1/openapi.json')).components.schemas.Guest.properties).toMatchObject({
      born: { type: 'string', format: 'date-time' },
      card: { type: 'integer' },
    });
  });

  describe('beside a resource with fields of many types', async () => {
    const stay = (json: string) => Buffer.from(`{"nights":2,${json}}`);
    const MERGE = { 'content-type': 'application/merge-patch+json' };
    const fields = `"price":10.5,"paid":false,"day":"2024-01-31","from":"2024-01-31T23:00:00-02:00","rooms":[7,8],
      "token":"0b9f3c1e-8a52-4c7d-9e10-5d2f6a7b8c9d","card":750727362669608961,"code":12,"room":{"floor":1,"bed":"twin"}`;
    const { id } = ok(await hotel('POST /v1/stays', stay(fields))).data;

    test.each([
      ['nights=02', 'nights=3', 'nights=2.5'],
      ['price=1.050e1', 'price=10', 'price=10,5'],
      ['paid=false', 'paid=true', 'paid=no'],
      ['day=2024-01-31', 'day=2024-02-01', 'day=31.01.2024'],
      ['from=2024-02-01', 'from=2024-01-31', 'from=1706745600'],
      ['rooms=8', 'rooms=78', 'rooms=7,8'],
      ['token=0B9F3C1E-8A52-4C7D-9E10-5D2F6A7B8C9D', 'token=0b9f3c1e-8a52-4c7d-9e10-5d2f6a7b8c90', 'token=0b9f'],
      ['card=750727362669608961', 'card=750727362669608962', 'card=x'],
      ['code=12.0', 'code=twelve', 'room=twin'],
    ])('?%s matches, ?%s does not, and ?%s is refused', async (hit, miss, bad) => {
      expect([await idsIn(`GET /v1/stays?${hit}`), await idsIn(`GET /v1/stays?${miss}`)]).toEqual([[[id]], [[]]]);
      expect(await problemWith(`GET /v1/stays?${bad}`)).toContain(`${bad.split('=')[0]}: `);
    });

    test.each([
      ['price', '"price":9007199254740993'],
      ['price', '"price":-9007199254740992.5'],
      ['rooms.1', '"rooms":[1,7.50727362669608961e17]'],
      ['deposit', '"deposit":"750727362669608961"'],
      ['code', '"code":750727362669608961'],
    ])('a declared number refuses to change its digits: %s', async (path, json) => {
      expect(await problemWith('POST /v1/stays', stay(json))).toContain(`${path}: This number is 2^53 or more`);
    });

    test.each([
      ['"price":9007199254740992', '"price":9007199254740992'],
      ['"price":0.10000000000000001', '"price":0.1,'],
      ['"card":750727362669609000', '"card":750727362669609000'],
      ['"card":"750727362669608962"', '"card":750727362669608962'],
      ['"notes":750727362669608961', '"notes":750727362669608961'],
      ['"notes":{"a":[750727362669608961]}', '"notes":{"a":[750727362669608961]}'],
    ])('%s is stored as %s', async (json, expected) => {
      const { data } = ok(await hotel('POST /v1/stays', stay(json)));
      expect((await hotel(`GET /v1/stays/${data.id}`)).text).toContain(expected);
    });

    test('a merge patch checks the merged object, and keeps the closed fields of a nested record', async () => {
      const patch = `PATCH /v1/stays/${id}`;
      expect(ok(await hotel(patch, { room: { floor: 2 } }, MERGE)).data.room).toEqual({ floor: 2, bed: 'twin' });
      expect(await problemWith(patch, { room: { bed: null } }, MERGE)).toMatch(/^room.bed: /);
      expect(await problemWith(patch, { address: { door_code: '1' } }, MERGE)).toMatch(/^address.city: .*required/);

      const owner = await app.tenant(HOTEL_POLICY);
      const address = { city: 'Oslo', door_code: '1234' };
      const at = `/v1/stays/${ok(await owner.admin('POST /v1/stays', { nights: 1, address })).data.id}`;
      ok(await owner.admin(`PATCH ${at}`, { address: { city: 'Bergen' } }, MERGE));
      const schemas = { ...HOTEL_POLICY.schemas, Address: { fields: ['city', 'door_code'] } };
      await owner.setPolicy({ ...HOTEL_POLICY, schemas });
      expect(ok(await owner.admin(`GET ${at}`)).data.address).toEqual({ city: 'Bergen', door_code: '1234' });
    });

    test('a merge patch to a closed object is judged by itself, whatever is stored', async () => {
      const schemas = { Stay: { fields: ['id'], writable: ['room'] } };
      const { admin: writer } = await app.tenant({ ...HOTEL_POLICY, schemas });
      for (const room of [undefined, { floor: 1, bed: 'twin' }]) {
        const patch = `PATCH /v1/stays/${ok(await writer('POST /v1/stays', { room })).data.id}`;
        expect(outcome(await writer(patch, { room: { floor: 2 } }, MERGE))).toBe('400 INVALID_REQUEST');
        expect(outcome(await writer(patch, { room: { floor: 2, bed: 'king' } }, MERGE))).toBe('200');
      }
    });

    test('MCP filters by a large number, and gives its digits in both forms of the result', async () => {
      const params = '{"name":"list_Stay_records","arguments":{"card":750727362669608961}}';
      const message = Buffer.from(`{"jsonrpc":"2.0","id":1,"method":"tools/call","params":${params}}`);
      const { text } = await hotel('POST /v1/mcp', message, { accept: 'application/json, text/event-stream' });
      expect(text).toContain('\\"card\\":750727362669608961');
      expect(text).toMatch(/"structuredContent":\{"data":\[\{.*"card":750727362669608961/);
    });
  });
});

describe('a bad project fails the build', () => {
  const withRoutes = (...declarations) =>
    `export default defineProject({ endpoints: [${declarations.map((each) => `defineEndpoint({ summary: 's', output: noContent, handler() {}, ${each} })`)}] });`;
  const resource = (more) =>
    `\ndefineResource({ name: 'Thing', path: '/v1/things', operations: ['list'], fields: z.object({}), ${more} });\n${withRoutes()}`;

  test.each([
    ['const a = ;', /^sluicegate.config.ts:4: Unexpected/],
    ['export const project = defineProject({});', /export default defineProject/],
    ['export default {};', /default export must be/],
    [resource("sensitive: ['emial']"), /^sluicegate.config.ts:5: Schema Thing: sensitive names "emial"/],
    [resource("sensitve: ['a']"), /^sluicegate.config.ts:5: defineResource takes .*sensitive.*; not "sensitve"/],
    [withRoutes("route: 'GET /v1/a', featur: 'crm'"), /defineEndpoint takes .*; not "featur"/],
    [
      "import { defineThing } from 'sluicegate'; export default defineThing();",
      /^sluicegate.config.ts:4: .*"defineThing"/,
    ],
    ["import * as y from 'zod'; export default y;", /sluicegate\/zod/],
    [resource('fields: z.object({ id: z.string() })'), /the server sets id/],
    [resource('fields: z.object({}).refine(() => true)'), /check across fields/],
    [withRoutes("route: 'GET /v1/admin/dump'"), /\/v1\/admin is reserved/],
    [withRoutes("route: 'GET /v1/a', scope: null"), /scope must be read/],
    [withRoutes("route: 'DELETE /v1/a', scope: 'read'"), /scope must be write/],
    [withRoutes("route: 'GET /v1/a/{id}.json'"), /whole \{variable\}/],
    [withRoutes("route: 'GET /v1/a'", "route: 'GET /v1/a'"), /declared twice/],
    [withRoutes("route: 'GET /v1/a/{id}'", "route: 'GET /v1/a/{name}/b'"), /API Gateway allows one name/],
  ])('%#: %s', async (source, message) => {
    await expect(readProject(createTempFolder({ 'sluicegate.config.ts': HEAD + source }))).rejects.toThrow(message);
  });
});

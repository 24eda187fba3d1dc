import { describe, expect, test } from 'vitest';
import { reportPolicy, startApp } from '../../support/app.ts';
import { enabled, jsonLines, ok, outcome } from '../../support/client.ts';

const app = await startApp();
const FULL = {
  codename: 'Heron',
  summary: 'A summary',
  case_notes: 'Private',
  consent: { share_identity: true },
  custom_fields: { site: 'North' },
  contacts: [{ name: 'Contact 1', email: 'contact1@example.com' }],
  activities: [{ kind: 'call', note: 'Rang' }],
};

async function tenantWithReport(policy) {
  const tenant = await app.tenant(policy);
  const [id] = ok(await tenant.admin('POST /v1/admin/records/Report', jsonLines([FULL]))).data.ids;
  return { ...tenant, id, at: `/v1/reports/${id}` };
}

describe('what is read', async () => {
  const { admin, setPolicy, at } = await tenantWithReport();

  test.each([
    ['no entry for the schema', {}, {}],
    ['an empty list', { Report: { fields: [] } }, {}],
    ['listed fields', { Report: { fields: ['codename', 'tags'] } }, { codename: 'Heron' }],
    ['writable is not readable', { Report: { fields: [], writable: ['codename'] } }, {}],
    ['a map, whole', { Report: { associations: enabled('custom_fields') } }, { custom_fields: { site: 'North' } }],
    [
      'a disabled association',
      { Report: { associations: { contacts: { enabled: false } } }, Contact: { fields: ['name'] } },
      {},
    ],
    ['an association whose schema has no entry', { Report: { associations: enabled('contacts') } }, { contacts: [{}] }],
    [
      'an association by its own entry',
      {
        Report: { associations: enabled('activities') },
        Activity: { fields: ['kind'] },
        Contact: { fields: ['name'] },
      },
      { activities: [{ kind: 'call' }] },
    ],
  ])('%s', async (_, schemas, expected) => {
    await setPolicy(reportPolicy(schemas));
    expect(ok(await admin(`GET ${at}`)).data).toEqual(expected);
    expect(ok(await admin('GET /v1/reports')).data).toEqual([expected]);
    expect(ok(await admin(`PATCH ${at}`, {})).data).toEqual(expected);
  });
});

describe('a closed field answers as one that does not exist', async () => {
  const { admin, at } = await tenantWithReport(
    reportPolicy({
      Report: { fields: ['id', 'codename'], associations: enabled('contacts') },
      Contact: { fields: ['name'] },
    }),
  );
  const errorOf = async (name, route, body) => {
    const reply = await admin(route, body);
    expect(outcome(reply)).toBe('400 INVALID_FIELD');
    return JSON.stringify(reply.json.error).replaceAll(name, 'NAME');
  };

  test.each([
    ['in a filter', 'case_notes', (name) => [`GET /v1/reports?${name}=Private`]],
    ['in a repeated filter', 'case_notes', (name) => [`GET /v1/reports?${name}=a&${name}=b`]],
    ['in a bracketed filter', 'case_notes', (name) => [`GET /v1/reports?filter%5B${name}%5D%5Bgt%5D=P`]],
    ['in a sort', 'case_notes', (name) => [`GET /v1/reports?sort=-${name}`]],
    ['in a search', 'Private', (name) => [`GET /v1/reports?q=${name}`]],
    ['in a grouping', 'case_notes', (name) => [`GET /v1/reports?group_by=${name}`]],
    ['in a selection', 'case_notes', (name) => [`GET ${at}?fields=${name}`]],
    ['as an include', 'activities', (name) => [`GET ${at}?include=${name}`]],
    ['through an association', 'email', (name) => [`GET /v1/reports?contacts.${name}=x`]],
    ['in a create', 'case_notes', (name) => ['POST /v1/reports', { codename: 'x', [name]: 5 }]],
    [
      'in a patch, with its stored value',
      'case_notes',
      (name) => [`PATCH ${at}`, { codename: 'x', [name]: 'Private' }],
    ],
    ['inside an association', 'email', (name) => [`PATCH ${at}`, { codename: 'x', contacts: [{ [name]: 'x' }] }]],
  ])('%s', async (_, closed, request) => {
    expect(await errorOf(closed, ...request(closed))).toBe(await errorOf('nonesuch', ...request('nonesuch')));
    expect(ok(await admin('GET /v1/reports')).data.map(({ codename }) => codename)).toEqual(['Heron']);
  });
});

describe('what is written', () => {
  test('is what writable lists, where there is such a list', async () => {
    const { admin, at, setPolicy } = await tenantWithReport(
      reportPolicy({ Report: { fields: ['codename'], writable: ['case_notes'] } }),
    );
    expect(outcome(await admin(`PATCH ${at}`, { codename: 'x' }))).toBe('400 INVALID_FIELD');
    expect(ok(await admin(`PATCH ${at}`, { case_notes: 'Changed' })).data).toEqual({ codename: 'Heron' });
    await setPolicy(reportPolicy({ Report: { fields: ['case_notes', 'summary'] } }));
    expect(ok(await admin(`GET ${at}`)).data).toEqual({ case_notes: 'Changed', summary: 'A summary' });
  });

  test('cannot be a whole record when a required field is closed, and the error does not name it', async () => {
    const { admin } = await app.tenant(reportPolicy({ Report: { fields: ['summary'] } }));
    const reply = await admin('POST /v1/reports', { summary: 'x' });
    expect(outcome(reply)).toBe('400 INVALID_REQUEST');
    expect(reply.json.error.message).toMatch(/required field of Report is not writable/);
    expect(reply.text).not.toContain('codename');
  });

  test('comes back as the id alone without the read scope, in the key or in the policy', async () => {
    const tenant = await tenantWithReport(reportPolicy());
    const writer = await tenant.key(['write']);
    expect(ok(await writer.call(`PATCH ${tenant.at}`, { status: 'closed' })).data).toEqual({ id: tenant.id });
    await tenant.setPolicy({ ...reportPolicy(), scopes: ['write'] });
    expect(ok(await tenant.admin(`PATCH ${tenant.at}`, {})).data).toEqual({ id: tenant.id });
  });
});

describe('a write that reaches what its caller cannot see', async () => {
  const MERGE = { 'content-type': 'application/merge-patch+json' };
  const writable = ['summary', 'case_notes', 'reporter_email', 'custom_fields', 'contacts', 'activities'];
  const everything = {
    Report: { fields: ['case_notes', 'reporter_email'], associations: enabled(...writable.slice(3)) },
    Contact: { fields: ['name', 'email'] },
  };
  const narrow = {
    Report: {
      fields: ['id', 'updated_at', 'summary', 'reporter_email'],
      writable,
      associations: enabled('contacts', 'activities'),
    },
    Contact: { fields: ['name'], writable: ['name', 'email'] },
    Activity: { fields: ['kind', 'note'] },
  };
  const tenant = await app.tenant(reportPolicy(narrow));
  const { admin } = tenant;
  const contacts = [1, 2, 3].map((n) => ({ name: `Contact ${n}`, email: `${n}@example.com` }));
  const WITHHELD = { consent: { share_identity: false } };

  async function stored(more = {}) {
    const record = { ...FULL, reporter_email: 'r@example.com', contacts, ...more };
    return `/v1/reports/${ok(await admin('POST /v1/admin/records/Report', jsonLines([record]))).data.ids[0]}`;
  }

  async function readWhole(at) {
    await tenant.setPolicy(reportPolicy({ ...everything, Report: { ...everything.Report, writable: ['consent'] } }));
    const { data } = ok(await admin(`PATCH ${at}`, { consent: { share_identity: true } }));
    await tenant.setPolicy(reportPolicy(narrow));
    return data;
  }

  test.each([
    ['a closed field', {}, { case_notes: 'Private' }, true],
    ['a withheld value', WITHHELD, { reporter_email: 'r@example.com' }, true],
    ['a withheld value that is not set', { ...WITHHELD, reporter_email: undefined }, { reporter_email: null }, true],
    ['a list with closed fields', {}, { contacts }, true],
    ['a value that is shared', {}, { reporter_email: 'r@example.com' }, false],
    ['a list that is all open', {}, { activities: FULL.activities }, false],
  ])('with the stored value of %s, moves updated_at unless the caller sees it', async (_, record, body, moves) => {
    const at = await stored(record);
    const before = ok(await admin(`GET ${at}`)).data.updated_at;
    expect(ok(await admin(`PATCH ${at}`, body)).data.updated_at > before).toBe(moves);
  });

  test('may not guess at a closed server field', async () => {
    const at = await stored();
    const { updated_at } = ok(await admin(`GET ${at}`)).data;
    expect(outcome(await admin(`PATCH ${at}`, { created_at: updated_at }))).toBe('400 INVALID_FIELD');
  });

  test('is warned in the same words whatever is stored, on a replay too, and of no closed field', async () => {
    const body = { summary: 's', case_notes: 'c', reporter_email: null, contacts: [], activities: [] };
    const warnings = [];
    for (const at of [await stored(), await stored(WITHHELD), await stored({ contacts: undefined })]) {
      for (const _ of [1, 2]) warnings.push(ok(await admin(`PATCH ${at}`, body, { 'idempotency-key': at })).warnings);
    }
    expect(warnings[0]).toMatchObject([
      { code: 'MAY_ERASE_HIDDEN_DATA', field: 'reporter_email' },
      { code: 'MAY_ERASE_HIDDEN_DATA', field: 'contacts' },
    ]);
    expect(new Set(warnings.map((each) => JSON.stringify(each))).size).toBe(1);
    expect(JSON.stringify(warnings)).not.toMatch(/case_notes|\bemail|phone/);
  });

  test('can change, remove and add single items of a list, and keeps their closed fields', async () => {
    const at = await stored();
    const edits = { 0: null, 2: { name: 'Renamed' }, '-': { name: 'Added' } };
    expect(ok(await admin(`PATCH ${at}`, { contacts: edits }, MERGE)).warnings).toBeUndefined();
    expect((await readWhole(at)).contacts).toEqual([
      contacts[1],
      { ...contacts[2], name: 'Renamed' },
      { name: 'Added' },
    ]);
  });

  test.each([
    [{ 3: { name: 'x' } }, MERGE, '400 INVALID_REQUEST', 'contacts.3: There is no item'],
    [{ 0: { name: 5 } }, MERGE, '400 INVALID_REQUEST', 'contacts.0.name'],
    [{ 0: { phone: 'x' } }, MERGE, '400 INVALID_FIELD', 'contacts.phone'],
    [{ 0: { name: 'x' } }, {}, '400 INVALID_REQUEST', 'merge patch'],
  ])('is refused for the items %j', async (edits, headers, expected, message) => {
    const reply = await admin(`PATCH ${await stored()}`, { contacts: edits }, headers);
    expect([outcome(reply), reply.json.error.message]).toEqual([expected, expect.stringContaining(message)]);
  });

  test('merges into a closed map and adds to a withheld list, whose positions it cannot name', async () => {
    const at = await stored(WITHHELD);
    expect(outcome(await admin(`PATCH ${at}`, { contacts: { 0: null } }, MERGE))).toBe('400 INVALID_REQUEST');
    ok(await admin(`PATCH ${at}`, { custom_fields: { floor: 2 }, contacts: { '-': { name: 'Added' } } }, MERGE));
    expect(await readWhole(at)).toMatchObject({
      custom_fields: { site: 'North', floor: 2 },
      contacts: [...contacts, { name: 'Added' }],
    });
  });
});

describe('profiles', async () => {
  const policy = {
    ...reportPolicy({ Report: { fields: ['id', 'codename', 'status', 'summary'] } }),
    profiles: {
      listing: { endpoints: enabled('GET /v1/reports', 'GET /v1/themes') },
      brief: { schemas: { Report: { fields: ['codename', 'summary', 'case_notes'] } } },
      named: { schemas: { Report: { fields: ['id', 'codename'] } } },
      constructor: {},
    },
  };
  const tenant = await tenantWithReport(policy);
  const keyWith = async (profile, more) => (await tenant.key(['read', 'write'], { profile, ...more })).call;

  test('narrow by the sections they have, and never widen', async () => {
    const listing = await keyWith('listing');
    expect(Object.keys(ok(await listing('GET /v1/reports')).data[0])).toEqual(['id', 'codename', 'status', 'summary']);
    expect(outcome(await listing(`GET ${tenant.at}`))).toBe('403 ENDPOINT_NOT_ENABLED');
    expect(outcome(await listing('GET /v1/themes'))).toBe('403 ENDPOINT_NOT_ENABLED');

    const brief = await keyWith('brief');
    expect(ok(await brief(`GET ${tenant.at}`)).data).toEqual({ codename: 'Heron', summary: 'A summary' });
    expect(outcome(await brief(`PATCH ${tenant.at}`, { status: 'closed' }))).toBe('400 INVALID_FIELD');
  });

  test('of a key and of its owner both apply', async () => {
    const owner = await tenant.service('admin', { profile: 'named' });
    expect(ok(await (await keyWith('brief', { owner_id: owner.id }))(`GET ${tenant.at}`)).data).toEqual({
      codename: 'Heron',
    });
  });

  test('allow nothing once they are gone', async () => {
    const call = await keyWith('constructor');
    expect(outcome(await call('GET /v1/reports'))).toBe('200');
    await tenant.setPolicy({ ...policy, profiles: {} });
    expect(outcome(await call('GET /v1/reports'))).toBe('403 ENDPOINT_NOT_ENABLED');
  });
});

describe('a caller is shown just what it may call and see', async () => {
  const tenant = await app.tenant({
    api_enabled: true,
    scopes: ['read', 'write'],
    endpoints: enabled('GET /v1/reports', 'POST /v1/reports', 'GET /v1/subthemes'),
    schemas: {
      Report: { fields: ['id', 'status'], writable: ['codename'], associations: enabled('activities') },
      Activity: { fields: ['kind'] },
      Contact: { fields: ['phone'] },
      Theme: { fields: ['title'] },
    },
  });

  test('by /v1/me', async () => {
    const key = await tenant.key(['read']);
    expect(ok(await key.call('GET /v1/me')).data).toEqual({
      organization: { id: tenant.id, name: 'Tenant', timezone: 'UTC', currency: 'USD' },
      member: {
        id: tenant.ownerId,
        kind: 'person',
        email: 'owner@example.com',
        name: null,
        role: 'owner',
        profile: null,
      },
      credential: { kind: 'key', id: key.id, profile: null, expires_at: null, allowed_ips: null, public_key: null },
      scopes: ['read'],
      endpoints: ['GET /v1/reports', 'GET /v1/me', 'GET /v1/openapi.json'],
      readable: { Report: ['id', 'status', 'activities'], Activity: ['kind'] },
      writable: {},
    });
  });

  test('by OpenAPI', async () => {
    const reply = await (await tenant.key(['read', 'write'])).call('GET /v1/openapi.json');
    const { openapi, paths, components } = ok(reply);
    expect(openapi).toBe('3.1.0');
    expect(Object.keys(paths)).toEqual(['/v1/reports', '/v1/me', '/v1/openapi.json']);
    const operators = ['id', 'status'].flatMap((field) =>
      ['gt', 'gte', 'lt', 'lte', 'ne', 'in'].map((operator) => `${field}[${operator}]`),
    );
    expect(paths['/v1/reports'].get.parameters.map(({ name }) => name)).toEqual([
      'id',
      'status',
      'fields',
      ...operators,
      'limit',
      'cursor',
    ]);
    expect(paths['/v1/reports'].post.parameters).toMatchObject([{ name: 'Idempotency-Key', required: true }]);
    expect(components.schemas.Report.properties.status.enum).toEqual(['new', 'in_review', 'closed']);
    expect(components.schemas.Report_whole).toMatchObject({ properties: { codename: {} }, required: ['codename'] });
    expect(reply.text).not.toMatch(/case_notes|phone|Theme|admin/);
  });

  test("and every reference in an admin's document resolves", async () => {
    const reply = await tenant.admin('GET /v1/openapi.json');
    expect(ok(reply).paths['/v1/admin/keys'].post.responses['201']).toBeDefined();
    const references = [...reply.text.matchAll(/"\$ref":"#\/(.*?)"/g)].map(([, path]) => path.split('/'));
    expect(references.length).toBeGreaterThan(10);
    for (const path of references) expect(reply.json).toHaveProperty(path);
  });
});

import { describe, expect, test } from 'vitest';
import { reportPolicy, startApp } from '../../support/app.ts';
import { enabled, fetchAllPages, ok, outcome } from '../../support/client.ts';
import { createTempFolder } from '../../support/scratch.ts';

const app = await startApp();
const GET = 'GET /v1/admin/policy';
const PUT = 'PUT /v1/admin/policy';

test('a new tenant has the shut default, and so does whatever a PUT leaves out', async () => {
  const tenant = await app.tenant();
  const shut = {
    api_enabled: false,
    allowed_roles: ['owner', 'admin'],
    scopes: [],
    endpoints: {},
    schemas: {},
    rate_limit: { requests: 1000, window_seconds: 60 },
    metrics: {},
    dimensions: {},
    profiles: {},
  };
  expect(ok(await tenant.admin(GET))).toEqual({ data: shut, version: 0, stale: [] });
  await tenant.setPolicy(reportPolicy());
  await tenant.setPolicy({ scopes: ['read'] });
  expect(ok(await tenant.admin(GET)).data).toEqual({ ...shut, scopes: ['read'] });
});

describe('a bad policy is a 400 that says why, and leaves the old one', async () => {
  const { admin } = await app.tenant(reportPolicy());

  test.each([
    [{ endpoints: enabled('GET /v1/report') }, /no endpoint "GET \/v1\/report"/],
    [{ endpoints: enabled('*') }, /no endpoint "\*"/],
    [{ endpoints: enabled('GET /v1/admin/keys') }, /no endpoint/],
    [{ schemas: { constructor: {} } }, /no schema "constructor"/],
    [{ schemas: { Report: { fields: ['colour'] } } }, /schemas.Report.fields: .*"colour"/],
    [{ schemas: { Report: { writable: ['created_at'] } } }, /no writable field "created_at"/],
    [{ schemas: { Report: { associations: enabled('status') } } }, /no association "status"/],
    [{ profiles: { p: { schemas: { Report: { fields: ['colour'] } } } } }, /profiles.p.schemas.Report.fields/],
    [{ profiles: { admin: {} } }, /name of a role/],
    [{ api_enable: true }, /api_enable/],
    [{ api_enabled: 'false' }, /api_enabled/],
    [{ allowed_roles: ['everyone'] }, /allowed_roles/],
    [{ rate_limit: { requests: 0 } }, /rate_limit.requests/],
  ])('%j', async (policy, message) => {
    const reply = await admin(PUT, policy);
    expect([outcome(reply), reply.json.error.message]).toEqual(['400 INVALID_REQUEST', expect.stringMatching(message)]);
    expect(ok(await admin(GET)).version).toBe(1);
  });
});

test('a policy may be 300 KB', async () => {
  const { admin } = await app.tenant();
  const withProfiles = (count) => ({
    profiles: Object.fromEntries(
      Array.from({ length: count }, (_, n) => [`profile ${n}`, { endpoints: enabled('GET /v1/reports') }]),
    ),
  });
  expect(outcome(await admin(PUT, withProfiles(4000)))).toBe('200');
  expect(outcome(await admin(PUT, withProfiles(5000)))).toBe('413 PAYLOAD_TOO_LARGE');
});

test('of several admins who edit the same version, one wins', async () => {
  const { admin } = await app.tenant();
  const { etag } = (await admin(GET)).headers;
  const edits = [1, 2, 3, 4].map((requests) => admin(PUT, { rate_limit: { requests } }, { 'if-match': etag }));
  const replies = await Promise.all(edits);
  expect(replies.map(outcome).sort()).toEqual(['200', ...Array(3).fill('412 PRECONDITION_FAILED')]);

  const winner = replies.find(({ status }) => status === 200);
  const current = await admin(GET);
  expect([current.json, current.headers.etag]).toEqual([winner.json, winner.headers.etag]);
  expect(ok(await admin('GET /v1/admin/policy/versions')).data).toHaveLength(1);
});

test('unconditional saves at the same moment each become a version', async () => {
  const tenant = await app.tenant();
  const saved = await Promise.all([1, 2, 3, 4, 5].map((requests) => tenant.setPolicy({ rate_limit: { requests } })));
  expect(saved.map(({ version }) => version).sort()).toEqual([1, 2, 3, 4, 5]);
  for (const view of saved)
    expect(ok(await tenant.admin(`GET /v1/admin/policy/versions/${view.version}`))).toEqual(view);
});

test('the history says who changed what, and an old version can be put back', async () => {
  const tenant = await app.tenant(reportPolicy());
  const editor = await tenant.key(['admin']);
  ok(
    await editor.call(PUT, { ...reportPolicy({ Report: { fields: ['id', 'codename', 'tags'] } }), api_enabled: false }),
  );

  const [[latest], [first]] = await fetchAllPages(tenant.admin, 'GET /v1/admin/policy/versions?limit=1');
  expect(latest).toEqual({
    version: 2,
    created_at: expect.any(String),
    actor_id: tenant.ownerId,
    key_id: editor.id,
    changes: [
      { path: 'api_enabled', from: true, to: false },
      { path: 'schemas.Report.fields', added: ['tags'], removed: ['status'] },
    ],
  });
  await tenant.setPolicy(ok(await tenant.admin(`GET /v1/admin/policy/versions/${first.version}`)).data);
  expect(outcome(await tenant.admin('GET /v1/reports'))).toBe('200');
  expect(outcome(await tenant.admin('GET /v1/admin/policy/versions/9'))).toBe('404 NOT_FOUND');
});

test('the catalog lists what can be opened, and all of it can be', async () => {
  const tenant = await app.tenant();
  const { endpoints, schemas } = ok(await tenant.admin('GET /v1/admin/catalog')).data;
  expect(endpoints).toContainEqual(
    expect.objectContaining({ endpoint: 'GET /v1/subthemes', feature: 'subthemes', available: false }),
  );
  expect(schemas[0].fields).toContainEqual({
    name: 'case_notes',
    sensitive: true,
    server_set: false,
    required: false,
    comparable: true,
  });
  expect(schemas[0].associations).toContainEqual({ name: 'contacts', sensitive: true, schema: 'Contact' });

  const names = (list) => list.map(({ name }) => name);
  const entries = schemas.map((each) => [
    each.name,
    { fields: names(each.fields), associations: enabled(...names(each.associations)) },
  ]);
  const saved = await tenant.setPolicy({
    endpoints: enabled(...endpoints.map(({ endpoint }) => endpoint)),
    schemas: Object.fromEntries(entries),
  });
  expect(saved.stale).toEqual([]);
});

test('entries that a later deployment made stale open nothing, and widen nothing', async () => {
  const tenant = await app.tenant({
    ...reportPolicy({
      Report: { fields: ['codename', 'summary'], writable: ['summary'] },
      Theme: { fields: ['title'] },
    }),
    profiles: { getter: { endpoints: enabled('GET /v1/reports/{id}') } },
  });
  const getter = await tenant.key(['read'], { profile: 'getter' });
  ok(await tenant.admin('POST /v1/admin/records/Report', Buffer.from('{"codename":"Heron","summary":"Kept"}')));

  const config = `
    import { defineProject, defineResource } from 'sluicegate';
    import * as z from 'sluicegate/zod';
    const fields = z.object({ codename: z.string() });
    export default defineProject({ resources: [defineResource({ name: 'Report', path: '/v1/reports', fields, operations: ['list', 'create'] })] });`;
  await app.redeploy(createTempFolder({ 'sluicegate.config.ts': config }));

  const { data, stale } = ok(await tenant.admin(GET));
  expect(data.endpoints).toEqual(enabled('GET /v1/reports', 'POST /v1/reports'));
  expect(data.schemas).toEqual({ Report: { fields: ['codename'], writable: [], associations: {} } });
  expect(data.profiles).toEqual({ getter: { endpoints: {} } });
  expect(stale).toContainEqual(expect.objectContaining({ path: 'schemas.Report.fields', name: 'summary' }));
  expect(stale).toContainEqual(expect.objectContaining({ path: 'schemas', name: 'Theme' }));
  expect(ok(await tenant.admin('GET /v1/admin/health')).data.status).toBe('degraded');

  for (const _ of ['as it was stored', 'as it is saved again']) {
    expect(ok(await tenant.admin('GET /v1/reports')).data).toEqual([{ codename: 'Heron' }]);
    expect(outcome(await tenant.admin('POST /v1/reports', { codename: 'x' }))).toBe('400 INVALID_FIELD');
    expect(outcome(await getter.call('GET /v1/reports'))).toBe('403 ENDPOINT_NOT_ENABLED');
    await tenant.setPolicy(data);
  }
  expect(ok(await tenant.admin('GET /v1/admin/health')).data.status).toBe('ok');
});

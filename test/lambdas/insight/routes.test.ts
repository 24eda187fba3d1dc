import { generateKeyPairSync } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { writeLogRow } from '../../../lambdas/audit/log-writer.ts';
import { createBlankRow } from '../../../lambdas/audit/row.ts';
import { newOrderedId } from '../../../lambdas/base/ids.ts';
import { Traffic } from '../../../lambdas/insight/traffic.ts';
import { reportPolicy, startApp } from '../../support/app.ts';
import { enabled, jsonLines, ok, outcome } from '../../support/client.ts';
import { quietWindow } from '../../support/clock.ts';
import { load, readable, SALES } from '../../support/shop.ts';
import { signIn } from '../../support/sign-in.ts';
import { projectFolder } from './project.ts';

const app = await startApp(projectFolder());
const HOUR = 3_600_000;
const iso = (time) => new Date(time).toISOString();

const REPORT = {
  fields: ['id', 'codename', 'status', 'summary', 'reporter_name'],
  writable: ['codename', 'status', 'summary', 'contacts', 'activities'],
  associations: enabled('contacts'),
};
const POLICY = {
  ...reportPolicy({
    Report: REPORT,
    Contact: { fields: ['name'] },
    Activity: { fields: ['kind', 'note'] },
    Status: { fields: ['label'] },
  }),
  allowed_roles: ['owner', 'admin', 'member'],
  metrics: readable('sales.revenue', 'sales.count', 'sales.margin', 'staff.headcount'),
  dimensions: readable('sales.region', 'sales.city'),
  profiles: { narrow: {} },
};
Object.assign(
  POLICY.endpoints,
  enabled('GET /v1/statuses', 'POST /v1/query', 'POST /v1/query/validate', 'POST /v1/metrics/batch'),
);

const withEndpoints = (endpoints) => ({ ...POLICY, endpoints: { ...POLICY.endpoints, ...endpoints } });
const withReport = (entry) => ({ ...POLICY, schemas: { ...POLICY.schemas, Report: { ...REPORT, ...entry } } });
const EUROPE = { ...POLICY, profiles: { narrow: { row_access: { 'sales.region': ['Europe'] } } } };

const addReports = async (tenant, ...lines) =>
  ok(await tenant.admin('POST /v1/admin/records/Report', jsonLines(lines))).data.ids;
const simulate = async (tenant, policy, more = {}) =>
  ok(await tenant.admin('POST /v1/admin/policy/simulate', { policy, ...more })).data;

/** A row as the pipeline would have written it at another time. */
const logAt = (tenant, time, row = {}) =>
  writeLogRow(app.runtime.cloud, {
    ...createBlankRow(newOrderedId(), time),
    organization_id: tenant.id,
    actor_id: tenant.ownerId,
    policy_version: 1,
    duration_ms: 5,
    method: 'GET',
    endpoint: 'GET /v1/reports',
    path: '/v1/reports',
    ...row,
  });

async function shop() {
  const tenant = await app.tenant(POLICY);
  await load(tenant, 'sales', SALES);
  await load(tenant, 'staff', 'pay\n1\n');
  return tenant;
}

describe('usage', async () => {
  const tenant = await app.tenant(POLICY);
  const usage = async (query = '') => ok(await tenant.admin(`GET /v1/admin/usage?${query}`)).data;
  const start = (Math.floor(Date.now() / HOUR) - 10) * HOUR;
  const period = `from=${iso(start)}&to=${iso(start + 3 * HOUR)}`;
  await Promise.all([
    ...Array.from({ length: 20 }, (_, n) => logAt(tenant, start + n, { duration_ms: (n + 1) * 10 })),
    logAt(tenant, start + 2 * HOUR, { duration_ms: 12_345 }),
    logAt(tenant, start + 2 * HOUR, { endpoint: null, destination: 'dst_1', status: 500 }),
    logAt(tenant, start - 1),
    logAt(tenant, start + 3 * HOUR),
  ]);

  test('counts calls, errors and refusals, by endpoint and by key', async () => {
    const key = await tenant.key(['read'], { name: 'warehouse' });
    for (const route of [
      'GET /v1/reports',
      'GET /v1/reports',
      'GET /v1/reports/none',
      'GET /v1/themes',
      'POST /v1/reports',
      'GET /v1/me',
    ]) {
      await key.call(route);
    }
    const { total, by_key, by_endpoint, coverage, series } = await usage(`key_id=${key.id}&traffic=api`);
    const counts = { calls: 5, errors: 1, refused: 2, refusals: { endpoint: 1, scope: 1 } };
    expect(total).toMatchObject(counts);
    expect(by_key).toMatchObject([{ key_id: key.id, name: 'warehouse', ...counts }]);
    expect(by_endpoint).toHaveLength(4);
    expect(by_endpoint[0]).toMatchObject({ endpoint: 'GET /v1/reports', calls: 2, errors: 0 });
    expect(Date.parse(coverage.to) - Date.parse(coverage.from)).toBe(7 * 24 * HOUR);
    expect(series.reduce((sum, { calls }) => sum + calls, 0)).toBe(5);
    expect((await usage(`key_id=${key.id}`)).total.calls).toBe(6);
    expect((await usage(`key_id=${key.id}&endpoint=GET%20/v1/themes`)).total.calls).toBe(1);
  });

  test('gives percentiles over time, with empty hours and without deliveries', async () => {
    const { series, coverage } = await usage(`${period}&interval=hour`);
    expect(series).toMatchObject([
      { start: iso(start), calls: 20, latency_ms: { p50: 100, p95: 190, p99: 200 } },
      { start: iso(start + HOUR), calls: 0, latency_ms: { p50: null, p95: null, p99: null } },
      { start: iso(start + 2 * HOUR), calls: 1, errors: 0, latency_ms: { p50: 12_300 } },
    ]);
    expect(coverage).toEqual({
      from: iso(start),
      to: iso(start + 3 * HOUR),
      covered_from: iso(start),
      rows: 22,
      complete: true,
    });
  });

  test('says what it could not cover', async () => {
    const { coverage, series } = await usage('from=2020-01-01');
    expect(coverage.complete).toBe(false);
    expect(Date.parse(coverage.to) - Date.parse(coverage.covered_from)).toBe(30 * 24 * HOUR);
    expect(series).toHaveLength(31);
    expect(await usage('from=2020-01-01&to=2020-02-01')).toMatchObject({
      series: [],
      coverage: { rows: 0, complete: false },
    });

    const span = { from: start, to: start + HOUR };
    const scanWith = async (budget) =>
      (await new Traffic(app.runtime.cloud, tenant.id, budget).scan(span, () => {})).coverage;
    expect(await scanWith({ rows: 5, ms: HOUR })).toMatchObject({
      rows: 5,
      covered_from: iso(start + 15),
      complete: false,
    });
    expect(await scanWith({ rows: 100, ms: -1 })).toMatchObject({
      rows: 0,
      covered_from: iso(start + 20),
      complete: false,
    });
  });

  test.each([
    ['from=2021-01-01&to=2020-01-01', 'from: '],
    ['from=yesterday', 'from: '],
    ['interval=minute', 'at most 1500 points'],
  ])('%s is a 400 that says why', async (query, cause) => {
    const reply = await tenant.admin(`GET /v1/admin/usage?${query}`);
    expect([outcome(reply), reply.json.error.message]).toEqual(['400 INVALID_REQUEST', expect.stringContaining(cause)]);
  });
});

test('the access log can leave out admin calls, in the timeline and in Athena', async () => {
  const tenant = await app.tenant(POLICY);
  for (const time of [Date.now() - HOUR, Date.now() - 40 * 24 * HOUR]) {
    await logAt(tenant, time);
    await logAt(tenant, time - 1, { endpoint: null, destination: 'dst_1' });
    await logAt(tenant, time - 2, { endpoint: 'GET /v1/admin/keys' });
  }
  const endpointsIn = async (query) =>
    ok(await tenant.admin(`GET /v1/admin/access-log?${query}`)).data.map(({ endpoint }) => endpoint);
  const old = `from=${iso(Date.now() - 41 * 24 * HOUR)}&to=${iso(Date.now() - 39 * 24 * HOUR)}`;
  await expect.poll(() => endpointsIn(old), { timeout: 40_000, interval: 200 }).toHaveLength(3);
  for (const period of ['', `&${old}`])
    expect(await endpointsIn(`traffic=api${period}`)).toEqual(['GET /v1/reports', null]);
});

describe('a preview', async () => {
  const tenant = await app.tenant(POLICY);
  const key = await tenant.key(['read', 'write']);
  const ask = (body) =>
    tenant.admin('POST /v1/admin/policy/preview', { endpoint: 'GET /v1/reports', key_id: key.id, ...body });
  const preview = async (body) => ok(await ask(body)).data;
  const person = { reporter_name: 'Name', case_notes: 'Closed', contacts: [{ name: 'Contact', phone: '1' }] };
  const ids = await addReports(
    tenant,
    { codename: 'Withheld', ...person },
    { codename: 'Shared', ...person, consent: { share_identity: true } },
  );

  test('is what the key then receives, and is logged as that read is', async () => {
    const policy = withReport({ fields: ['codename', 'reporter_name'] });
    const previewed = await ask({ policy });
    const { data } = ok(previewed);
    expect(data).toMatchObject({
      allowed: true,
      status: 200,
      source: 'records',
      fields: ['codename', 'reporter_name', 'contacts', 'contacts.name'],
    });
    expect(data.response.data).toEqual([
      { codename: 'Shared', reporter_name: 'Name', contacts: [{ name: 'Contact' }] },
      { codename: 'Withheld' },
    ]);

    await tenant.setPolicy(policy);
    const real = await key.call('GET /v1/reports');
    await tenant.setPolicy(POLICY);
    expect(data.response).toEqual(real.json);
    const { record_ids, fields } = await tenant.logRow(real);
    expect(record_ids).toEqual(ids.toReversed());
    expect(await tenant.logRow(previewed)).toMatchObject({ record_ids, fields });
  });

  test('of one record, a write and a delete has their shapes, and changes nothing', async () => {
    expect((await preview({ endpoint: 'GET /v1/reports/{id}' })).response).toEqual(
      ok(await key.call(`GET /v1/reports/${ids[1]}`)),
    );
    const write = await preview({ endpoint: 'POST /v1/reports', key_id: undefined, key: { scopes: ['write'] } });
    expect([write.status, write.response]).toEqual([201, { data: { id: ids[1] } }]);
    expect(write.writable).toEqual([
      'codename',
      'status',
      'summary',
      'contacts',
      'contacts.name',
      'activities',
      'activities.kind',
      'activities.note',
    ]);
    expect(await preview({ endpoint: 'DELETE /v1/reports/{id}' })).toMatchObject({
      status: 204,
      response: null,
      source: null,
    });
    expect((await preview({ limit: 1 })).response.data).toHaveLength(1);
    expect(ok(await key.call('GET /v1/reports')).data).toHaveLength(2);
  });

  test('is a marked sample without records, and for a custom endpoint', async () => {
    const policy = {
      ...withEndpoints(enabled('GET /v1/themes')),
      schemas: { Theme: { fields: ['title', 'created_at'] } },
    };
    const reply = await ask({ policy, endpoint: 'GET /v1/themes' });
    expect(ok(reply).data.source).toBe('sample');
    expect(ok(reply).data.response.data).toEqual([{ title: 'sample title', created_at: '2000-01-01T00:00:00.000Z' }]);
    expect(await tenant.logRow(reply)).toMatchObject({ record_ids: [], fields: [] });
    expect(await preview({ endpoint: 'GET /v1/statuses' })).toMatchObject({
      source: 'sample',
      response: { data: [{ label: 'sample label' }] },
    });
  });

  test('names the gate that refuses, and shows no record', async () => {
    const contractor = await tenant.service('contractor');
    const leaver = await tenant.service('member');
    const revoked = await tenant.key(['read']);
    const orphan = await tenant.key(['read'], { owner_id: leaver.id });
    const office = await tenant.key(['read'], { allowed_ips: ['203.0.113.0/24'] });
    ok(await tenant.admin(`DELETE /v1/admin/keys/${revoked.id}`));
    ok(await tenant.admin(`DELETE /v1/admin/members/${leaver.id}`));
    const planned = (details) => ({ key_id: undefined, key: { scopes: ['read'], ...details } });
    const cases = {
      authentication: { key_id: revoked.id },
      organization: { policy: {} },
      membership: { key_id: orphan.id },
      role: planned({ owner_id: contractor.id }),
      scope: planned({ scopes: ['write'] }),
      address: { key_id: office.id, ip: '198.51.100.1' },
      endpoint: { ...planned({ profile: 'new' }), policy: { ...POLICY, profiles: { new: { endpoints: {} } } } },
      signature: { policy: withEndpoints({ 'GET /v1/reports': { enabled: true, require_signature: true } }) },
    };
    for (const [gate, body] of Object.entries(cases)) {
      const { allowed, refusal, response, source } = await preview(body);
      expect([allowed, refusal.gate, Object.keys(response), source]).toEqual([false, gate, ['error'], null]);
    }
  });

  test('lists the metrics, dimensions and row rules', async () => {
    const of = (scopes) =>
      preview({ policy: EUROPE, endpoint: 'POST /v1/query', key_id: undefined, key: { scopes, profile: 'narrow' } });
    expect(await of(['read'])).toMatchObject({
      allowed: true,
      response: null,
      dimensions: ['sales.region', 'sales.city'],
      metrics: ['sales.revenue', 'sales.count', 'staff.headcount'],
      row_rules: [{ dimension: 'sales.region', values: ['Europe'] }],
    });
    expect((await of(['read', 'sales.view_margin'])).metrics).toContain('sales.margin');
    expect((await of(['write'])).metrics).toEqual([]);
  });

  test("refuses bad input, and another tenant's key or member", async () => {
    const other = await app.tenant();
    const messageOf = async (body) => (await ask(body)).json.error.message;
    expect(await messageOf({ endpoint: 'GET /v1/admin/keys' })).toContain('governs no endpoint');
    expect(await messageOf({ key: { scopes: [] } })).toContain('exactly one');
    expect(await messageOf({ key_id: undefined })).toContain('exactly one');
    expect(await messageOf({ key_id: undefined, key: { scopes: ['read'], profile: 'typo' } })).toContain(
      'no profile "typo"',
    );
    expect(await messageOf({ policy: withReport({ fields: ['typo'] }) })).toBe(
      'policy.schemas.Report.fields: There is no field "typo" (see GET /v1/admin/catalog)',
    );
    expect(outcome(await ask({ key_id: (await other.key(['read'])).id }))).toBe('404 NOT_FOUND');
    expect(outcome(await ask({ key_id: undefined, key: { scopes: ['read'], owner_id: other.ownerId } }))).toBe(
      '404 NOT_FOUND',
    );
  });
});

describe('a dry run', () => {
  test('groups what would change by key and endpoint, and saves nothing', async () => {
    const tenant = await app.tenant(POLICY);
    const [id] = await addReports(tenant, { codename: 'A' });
    const key = await tenant.key(['read'], { name: 'warehouse' });
    for (const route of ['reports', 'reports', 'reports', 'themes', `reports/${id}`])
      await key.call(`GET /v1/${route}`);
    await logAt(tenant, Date.now() - 8 * 24 * HOUR);

    const { endpoints } = withEndpoints({ 'GET /v1/reports': { enabled: false }, ...enabled('GET /v1/themes') });
    const draft = { ...withReport({ fields: ['id', 'codename', 'tags'] }), endpoints };
    const who = { key_id: key.id, name: 'warehouse' };
    expect(await simulate(tenant, draft)).toMatchObject({
      requests: 5,
      unchanged: 1,
      undetermined: 0,
      coverage: { complete: true },
      newly_refused: [{ ...who, endpoint: 'GET /v1/reports', count: 3, already: 0, gates: { endpoint: 3 } }],
      newly_allowed: [{ ...who, endpoint: 'GET /v1/themes', count: 1, gates: { endpoint: 1 } }],
      fields_gained: [{ ...who, endpoint: 'GET /v1/reports/{id}', count: 1, fields: ['tags'] }],
      fields_lost: [{ ...who, endpoint: 'GET /v1/reports/{id}', count: 1, fields: ['status'] }],
    });
    expect(ok(await tenant.admin('GET /v1/admin/policy')).version).toBe(1);
    expect((await simulate(tenant, draft, { from: iso(Date.now() - 9 * 24 * HOUR) })).requests).toBe(6);

    await tenant.setPolicy(draft);
    const known = [{ count: 1, already: 1 }];
    expect(await simulate(tenant, draft)).toMatchObject({
      newly_refused: [{ count: 3, already: 3 }],
      fields_gained: known,
      fields_lost: known,
    });
    const narrower = { ...withReport({ fields: ['id'] }), endpoints };
    expect((await simulate(tenant, narrower)).fields_lost).toMatchObject([
      { already: 0, fields: ['codename', 'status'] },
    ]);
    expect((await simulate(await app.tenant(POLICY), draft)).requests).toBe(0);
    expect(
      outcome(await tenant.admin('POST /v1/admin/policy/simulate', { policy: { endpoints: enabled('GET /typo') } })),
    ).toBe('400 INVALID_REQUEST');
  });

  test('knows which fields a range, a sort and a choice of fields need, and so does advice', async () => {
    const fields = [...REPORT.fields, 'created_at'];
    const tenant = await app.tenant(withReport({ fields }));
    for (const query of ['summary[gt]=a', 'sort=created_at', 'fields=status']) {
      ok(await tenant.admin(`GET /v1/reports?${query}`));
    }
    for (const closed of ['summary', 'created_at', 'status']) {
      const draft = withReport({ fields: fields.filter((name) => name !== closed) });
      expect((await simulate(tenant, draft)).newly_refused).toMatchObject([{ count: 1, gates: { fields: 1 } }]);
    }
    // The request that chose its fields gains none.
    expect((await simulate(tenant, withReport({ fields: [...fields, 'tags'] }))).fields_gained).toMatchObject([
      { count: 2 },
    ]);
    const { policy } = ok(await tenant.admin('GET /v1/admin/policy/advice')).data;
    expect(policy.schemas.Report.fields).toEqual(['status', 'summary', 'created_at']);
  });

  test("judges a session by its member's role", async () => {
    const tenant = await app.tenant(POLICY);
    const { data: member } = ok(
      await tenant.admin('POST /v1/admin/members', { email: 'insight@example.com', role: 'member' }),
    );
    ok(await (await signIn(app, 'insight@example.com'))('GET /v1/reports'));
    expect((await simulate(tenant, { ...POLICY, allowed_roles: ['owner'] })).newly_refused).toMatchObject([
      { key_id: null, actor_id: member.id, gates: { role: 1 } },
    ]);
  });

  test('counts towards the rate limit what came before its period', async () => {
    const tenant = await app.tenant(POLICY);
    const key = await tenant.key(['read']);
    const replies = [];
    for (let n = 0; n < 4; n++) replies.push(await key.call('GET /v1/reports'));
    const draft = { ...POLICY, rate_limit: { requests: 3, window_seconds: quietWindow(86_400) } };
    const run = await simulate(tenant, draft, { from: (await tenant.logRow(replies[2])).created_at });
    expect(run).toMatchObject({
      requests: 2,
      newly_refused: [{ gates: { rate_limit: 1 }, request_ids: [replies[3].id] }],
    });
  });

  test('applies row rules, and tells of the parts of a batch', async () => {
    const tenant = await shop();
    const key = await tenant.key(['read'], { profile: 'narrow' });
    ok(await key.call('POST /v1/query/validate', { metrics: ['staff.headcount'] }));
    ok(await key.call('POST /v1/query', { metrics: ['sales.count'] }));
    const queries = ['sales.count', 'staff.headcount', 'sales.mean'].map((id) => ({ key: id, id }));
    ok(await key.call('POST /v1/metrics/batch', { queries }));

    const run = await simulate(tenant, { ...EUROPE, metrics: { ...POLICY.metrics, 'sales.mean': 'read' } });
    expect(run).toMatchObject({
      newly_refused: [{ endpoint: 'POST /v1/query/validate', gates: { rows: 1 } }],
      fields_lost: [{ endpoint: 'POST /v1/metrics/batch', fields: ['staff.headcount'] }],
      fields_gained: [{ endpoint: 'POST /v1/metrics/batch', fields: ['sales.mean'] }],
    });
    expect(run.rows_changed.map(({ endpoint }) => endpoint).sort()).toEqual([
      'POST /v1/metrics/batch',
      'POST /v1/query',
    ]);
    expect(await simulate(tenant, POLICY)).toMatchObject({
      unchanged: 3,
      rows_changed: [],
      fields_lost: [],
      fields_gained: [],
    });
  });

  describe('leaves undetermined', () => {
    const create = (key, body, headers = {}) => key.call('POST /v1/reports', { codename: 'A', ...body }, headers);
    const public_key = generateKeyPairSync('ed25519').publicKey.export({ type: 'spki', format: 'pem' });
    const signed = withEndpoints({ 'POST /v1/reports': { enabled: true, require_signature: true } });
    const noStatus = withReport({ writable: ['codename'] });

    // biome-ignore format: a table
    const CASES = [
      ['a cut body', 'body_cut', (_, key) => create(key, { summary: 'Long. '.repeat(2000) })],
      ['names inside a masked association', 'masked', (_, key) => create(key, { contacts: [{ name: 'N' }] })],
      ['a body that did not parse', 'body_not_json', (_, key) => key.call('POST /v1/reports', Buffer.from('{'))],
      ['a body that no handler saw', 'body_not_seen', async (tenant, key) => {
        await tenant.setPolicy({});
        await create(key, {});
      }],
      ['a signature', 'signature', async (tenant) => create(await tenant.key(['write'], { public_key }), {}), signed],
      ['a key that has been revoked', 'caller_changed', async (tenant, key) => {
        await create(key, {});
        await tenant.admin(`DELETE /v1/admin/keys/${key.id}`);
      }],
      ['a member who has been changed', 'caller_changed', async (tenant) => {
        const { id } = await tenant.service('member');
        await create(await tenant.key(['write'], { owner_id: id }), {});
        await tenant.admin(`PATCH /v1/admin/members/${id}`, { role: 'contractor' });
      }],
      ['a write that may have had no Idempotency-Key', 'earlier_check', async (tenant, key) => {
        await tenant.setPolicy({ ...POLICY, endpoints: {} });
        await create(key, { status: 'new' }, { 'idempotency-key': null });
      }, noStatus],
      ['a poll whose query may have come by a closed route', 'earlier_request', (_, key) => key.call('GET /v1/query/none')],
      ['a query over tables that are not there', 'no_data', async (tenant, key) => {
        await tenant.setPolicy({ ...POLICY, endpoints: {} });
        await key.call('POST /v1/query/validate', { metrics: ['sales.count'], dimensions: ['city'] });
      }],
      ['a kind of body that has no decider', 'unknown_body', (_, key) => key.call('POST /v1/mcp', { jsonrpc: '2.0' }), withEndpoints(enabled('POST /v1/mcp'))],
      ['a request that failed', 'failed', (tenant) => logAt(tenant, Date.now() - HOUR, { status: 503, error_code: 'UNAVAILABLE' })],
      ['a route whose feature the tenant has lost', 'not_reproduced', (tenant) => logAt(tenant, Date.now() - HOUR, { endpoint: 'GET /v1/subthemes' })],
    ];

    test.each(CASES)('%s', async (_, reason, act, draft = POLICY) => {
      const tenant = await app.tenant(POLICY);
      await act(tenant, await tenant.key(['read', 'write']));
      expect(await simulate(tenant, draft)).toMatchObject({
        requests: 1,
        undetermined: 1,
        newly_refused: [],
        newly_allowed: [],
        undetermined_groups: [{ count: 1, reasons: { [reason]: 1 } }],
      });
    });
  });
});

describe('advice', () => {
  const adviceFor = async (tenant) => ok(await tenant.admin('GET /v1/admin/policy/advice')).data;

  test('keeps just what the traffic used, and the same traffic gets the same answers under it', async () => {
    const tenant = await shop();
    const [id] = await addReports(tenant, { codename: 'A' });
    const idle = await tenant.key(['read'], { name: 'idle' });
    const key = await tenant.key(['read', 'write', 'admin', 'sales.view_margin']);
    const traffic = async () => [
      ok(await key.call('GET /v1/reports?summary=none')),
      ok(await key.call(`PATCH /v1/reports/${id}`, { activities: [{ kind: 'call' }] })),
      ok(await key.call('POST /v1/query', { metrics: ['revenue'], filters: [{ dimension: 'city', value: 'Oslo' }] }))
        .data,
    ];
    const before = await traffic();
    expect(outcome(await key.call('POST /v1/query/validate', { metrics: ['sales.count', 'sales.mean'] }))).toBe(
      '404 UNKNOWN_METRIC',
    );

    const advice = await adviceFor(tenant);
    expect(advice).toMatchObject({
      requests: 3,
      undetermined: 0,
      already_refused: 0,
      coverage: { complete: true },
      unused_scopes: [],
      unused_roles: ['admin', 'member'],
      unused_dimensions: ['sales.region'],
      unused_metrics: ['sales.count', 'sales.margin', 'staff.headcount'],
      dormant_keys: [{ key_id: idle.id, name: 'idle', last_used_at: null }],
    });
    expect(advice.unused_endpoints).toEqual([
      ...['GET /v1/reports/{id}', 'POST /v1/reports', 'DELETE /v1/reports/{id}', 'GET /v1/statuses'],
      ...['POST /v1/query/validate', 'POST /v1/metrics/batch'],
    ]);
    expect(advice.unused_key_scopes).toContainEqual({
      key_id: key.id,
      name: 'A key',
      scopes: ['admin', 'sales.view_margin'],
    });
    expect(advice.unused_fields).toContainEqual({ schema: 'Activity', fields: ['kind', 'note'], writable: ['note'] });
    expect(advice.policy).toEqual({
      api_enabled: true,
      allowed_roles: ['owner'],
      scopes: ['read', 'write'],
      profiles: POLICY.profiles,
      metrics: readable('sales.revenue'),
      dimensions: readable('sales.city'),
      endpoints: enabled('GET /v1/reports', 'PATCH /v1/reports/{id}', 'POST /v1/query'),
      schemas: {
        Report: { fields: ['id', 'codename', 'status', 'summary'], writable: ['activities'], associations: {} },
        Activity: { fields: [], writable: ['kind'], associations: {} },
      },
      rate_limit: { requests: 1000, window_seconds: 60 },
    });

    expect(await simulate(tenant, advice.policy)).toMatchObject({
      newly_refused: [],
      newly_allowed: [],
      fields_lost: [],
      fields_gained: [],
    });
    ok(await tenant.admin('PUT /v1/admin/policy', advice.policy, { 'if-match': `"${advice.policy_version}"` }));
    expect(await traffic()).toEqual(before);
  });

  test('keeps what a cut body, a rotated key or a webhook may need', async () => {
    const tenant = await app.tenant(POLICY);
    const key = await tenant.key(['write']);
    ok(await key.call('POST /v1/reports', { codename: 'A', summary: 'Long. '.repeat(2000) }));
    ok(await tenant.admin(`POST /v1/admin/keys/${key.id}/rotate`, {}));
    expect(await adviceFor(tenant)).toMatchObject({
      undetermined: 1,
      unused_scopes: ['read'],
      policy: {
        endpoints: enabled('POST /v1/reports'),
        schemas: { Report: { fields: ['id'], writable: REPORT.writable }, Contact: { writable: ['name'] } },
      },
    });

    const params = JSON.stringify({ event: 'report.created', schema: 'Report' });
    await logAt(tenant, Date.now() - HOUR, {
      endpoint: null,
      destination: 'dst_1',
      params,
      fields: ['codename', 'contacts', 'contacts.name'],
    });
    expect((await adviceFor(tenant)).policy).toMatchObject({
      scopes: ['read', 'write'],
      schemas: {
        Report: { fields: ['id', 'codename'], associations: enabled('contacts') },
        Contact: { fields: ['name'] },
      },
    });
  });

  test('keeps all that can be read for a protocol whose requests it cannot read, even one that had an error inside', async () => {
    const tenant = await app.tenant(withEndpoints(enabled('POST /v1/mcp')));
    const inside = { gate: 'scope', error_code: 'SCOPE_NOT_ALLOWED' };
    await logAt(tenant, Date.now() - HOUR, { method: 'POST', endpoint: 'POST /v1/mcp', ...inside });
    expect(await adviceFor(tenant)).toMatchObject({
      undetermined: 1,
      unused_metrics: [],
      policy: { schemas: { Report: { fields: REPORT.fields } } },
      unused_endpoints: ['POST /v1/reports', 'PATCH /v1/reports/{id}', 'DELETE /v1/reports/{id}'],
    });
    expect((await simulate(tenant, POLICY)).newly_refused).toMatchObject([{ gates: { endpoint: 1 } }]);
  });

  test('keeps no endpoint of records for SQL, which reaches only metrics', async () => {
    const tenant = await app.tenant(withEndpoints(enabled('POST /v1/sql')));
    await logAt(tenant, Date.now() - HOUR, { method: 'POST', endpoint: 'POST /v1/sql' });
    const advice = await adviceFor(tenant);
    expect(advice).toMatchObject({ undetermined: 1, unused_metrics: [] });
    expect(Object.keys(advice.policy.endpoints)).toEqual(['POST /v1/sql']);
  });

  test('opens nothing again that has been closed since', async () => {
    const tenant = await app.tenant(POLICY);
    ok(await tenant.admin('GET /v1/statuses'));
    await tenant.setPolicy(reportPolicy());
    const { policy, already_refused } = await adviceFor(tenant);
    expect([already_refused, policy.endpoints, policy.schemas]).toEqual([1, {}, {}]);
  });
});

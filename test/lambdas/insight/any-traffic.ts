// Policies, keys and requests, drawn so that every gate refuses some and lets most pass.
import fc from 'fast-check';
import { enabled } from '../../support/client.ts';
import { readable } from '../../support/shop.ts';

const some = fc.constantFrom;
const weighted = (...choices) =>
  fc.oneof(...choices.map(([weight, value]) => ({ weight, arbitrary: fc.constant(value) })));
const mostOf = (names: string[], odds = 4) =>
  fc.tuple(...names.map((name) => weighted([odds, [name]], [1, []]))).map((kept) => kept.flat());
const orNothing = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });

const ENDPOINTS = [
  ...['reports', 'reports/{id}', 'statuses', 'subthemes', 'metrics', 'metrics/{name}'].map((path) => `GET /v1/${path}`),
  ...['metrics/{name}/dimensions', 'dimensions/{name}/values'].map((path) => `GET /v1/${path}`),
  ...['reports', 'query', 'query/validate', 'generate-sql', 'metrics/batch'].map((path) => `POST /v1/${path}`),
  'PATCH /v1/reports/{id}',
  'DELETE /v1/reports/{id}',
];
const METRICS = ['sales.revenue', 'sales.count', 'sales.margin', 'staff.headcount'];
const DIMENSIONS = ['sales.region', 'sales.city', 'sales.large', 'buyers.kind'];

const endpoints = fc
  .tuple(mostOf(ENDPOINTS, 6), some(undefined, 'GET /v1/reports', 'POST /v1/query/validate'))
  .map(([open, signed]) => ({
    ...enabled(...open),
    ...(signed && { [signed]: { enabled: true, require_signature: true } }),
  }));

const schemas = fc.record({
  Report: fc.record({
    fields: mostOf(['id', 'codename', 'status', 'summary', 'case_notes'], 3),
    writable: orNothing(
      mostOf(['codename', 'status', 'summary', 'case_notes', 'consent', 'activities', 'contacts'], 3),
    ),
    associations: mostOf(['activities', 'contacts']).map((names) => enabled(...names)),
  }),
  Activity: fc.record({ fields: mostOf(['kind', 'note'], 2) }),
  Contact: fc.record({ fields: mostOf(['name'], 2) }),
});

const opened = (names) => mostOf(names, 3).map((kept) => readable(...kept));

export const anyPolicy: fc.Arbitrary<Record<string, unknown>> = fc.record({
  api_enabled: weighted([14, true], [1, false]),
  allowed_roles: mostOf(['owner', 'member', 'contractor'], 9),
  scopes: mostOf(['read', 'write'], 9),
  endpoints,
  schemas,
  metrics: opened(METRICS),
  dimensions: opened(DIMENSIONS),
  min_tier: weighted([9, undefined], [1, 'gold']),
  rate_limit: fc.record({ requests: weighted([3, 1000], [1, 8]) }),
  profiles: fc.record({
    narrow: fc.record({
      endpoints: orNothing(endpoints),
      schemas: orNothing(schemas),
      metrics: orNothing(opened(METRICS)),
      row_access: orNothing(fc.constant({ 'sales.region': ['Europe'] })),
    }),
  }),
});

export const anyKey: fc.Arbitrary<{ owner: string; scopes: string[] }> = fc.record({
  owner: fc.constantFrom('owner', 'owner', 'member', 'narrowMember', 'contractor'),
  scopes: weighted([3, ['read', 'write']], [3, ['read', 'write', 'sales.view_margin']], [1, ['read']], [1, ['write']]),
  profile: fc.constantFrom(null, 'narrow'),
  allowed_ips: weighted([12, null], [2, ['127.0.0.0/8']], [1, ['203.0.113.0/24']]),
});

const metric = some(...METRICS, 'staff.headcount', 'revenue', 'sales.missing');
const dimension = some(...DIMENSIONS.filter((name) => name !== 'sales.large'), 'region', 'sales.missing');

const query = fc.record({
  metrics: fc.uniqueArray(metric, { minLength: 1, maxLength: 1 }),
  dimensions: weighted([3, undefined], [1, ['sales.region']], [1, ['city']], [1, ['buyers.kind']]),
  filters: weighted(
    [4, undefined],
    [1, [{ dimension: 'sales.city', value: 'Oslo' }]],
    [1, [{ metric: 'sales.count', operator: '>', value: 0 }]],
  ),
  segments: weighted([5, undefined], [1, ['sales.large']]),
  period: weighted([8, undefined], [1, 'never']),
});

const report = some(
  { codename: 'A' },
  { codename: 'A', status: 'closed' },
  { codename: 'A', status: 'no such status' },
  { codename: 'A', case_notes: 'Masked, but its name is not' },
  { codename: 'A', consent: { share_identity: true } },
  { codename: 'A', activities: [{ kind: 'call', note: 'Rang' }] },
  { codename: 'A', contacts: [{ name: 'Masked with its names' }] },
  { codename: 'A', summary: 'Cut in the log. '.repeat(700) },
  { summary: 'No codename' },
  { missing: 1 },
  ['not an object'],
);

const headers = weighted([8, {}], [1, { 'idempotency-key': null }], [1, { 'idempotency-key': 'k'.repeat(300) }]);
const filter = some('', '?status=new', '?summary=x', '?case_notes=x', '?missing=1', '?status=a&status=b', '?limit=0');
const id = some('REPORT', 'REPORT', 'gone', '%ff');

/** The arguments of a client's call. `REPORT` stands for the id of a record. */
export const anyRequest: fc.Arbitrary<unknown[]> = fc.oneof(
  fc.tuple(some('GET', 'GET', 'HEAD'), filter).map(([method, given]) => [`${method} /v1/reports${given}`]),
  fc.tuple(id, some('', '', '?status=new')).map(([one, given]) => [`GET /v1/reports/${one}${given}`]),
  some(
    ['GET /v1/statuses'],
    ['GET /v1/subthemes'],
    ['GET /v1/metrics'],
    ['GET /v1/query/none'],
    ['DELETE /v1/reports/gone'],
  ),
  fc.tuple(some('POST /v1/reports'), report, headers),
  fc.tuple(
    id.map((one) => `PATCH /v1/reports/${one}`),
    report,
    headers,
  ),
  fc.tuple(some('POST /v1/query', 'POST /v1/query/validate', 'POST /v1/generate-sql'), query),
  fc.tuple(some('POST /v1/query/validate'), query),
  fc
    .tuple(metric, some('', '/dimensions', '?group_by=region', '?sales.city=Oslo', '?period=all'))
    .map(([name, rest]) => [`GET /v1/metrics/${name}${rest}`]),
  fc.oneof(
    dimension.map((name) => [`GET /v1/dimensions/${name}/values`]),
    metric.map((name) => ['POST /v1/metrics/batch', { queries: [{ key: 'a', id: name }] }]),
  ),
);

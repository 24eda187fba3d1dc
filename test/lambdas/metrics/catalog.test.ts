import { describe, expect, test } from 'vitest';
import { startApp } from '../../support/app.ts';
import { ok, outcome } from '../../support/client.ts';
import { createShopProject, openShop, POLICY, shopModel } from '../../support/shop.ts';

const app = await startApp(createShopProject(shopModel()));
const tenant = await openShop(app, { currency: 'NZD' });
const { call } = await tenant.key(['read']);
const europe = (await tenant.key(['read'], { profile: 'europe' })).call;
const names = (list) => list.map(({ name }) => name);

test('the catalog has what is open, less what needs a capability that the key lacks', async () => {
  const open = ['sales.revenue', 'sales.count', 'sales.mean', 'sales.buyer_count', 'staff.headcount', 'staff.pay'];
  expect(names(ok(await call('GET /v1/metrics')).metrics)).toEqual(open);
  expect(names(ok(await tenant.admin('GET /v1/metrics')).metrics)).toEqual(open.toSpliced(4, 0, 'sales.margin'));
  expect(names(ok(await call('GET /v1/metrics?search=TURNOVER')).metrics)).toEqual(['sales.revenue']);
});

test('a metric is described with the dimensions that the caller may use it with', async () => {
  expect(ok(await call('GET /v1/metrics/revenue'))).toEqual({
    metric: expect.objectContaining({
      name: 'sales.revenue',
      description: 'What was sold',
      certified: true,
      tier: 'gold',
      owner: 'Finance',
      dimensions: ['sales.sold_at', 'sales.region', 'sales.city', 'buyers.kind'],
      segments: ['sales.large'],
      time_dimension: 'sales.sold_at',
      last_reviewed: '2024-01-01',
    }),
  });
  expect(ok(await call('GET /v1/metrics/staff.pay')).metric).toMatchObject({
    dimensions: [],
    grains: [],
    certified: false,
  });
});

test('a hierarchy has only its open levels', async () => {
  for (const route of ['GET /v1/dimensions', 'GET /v1/metrics/sales.count/dimensions']) {
    const { dimensions, hierarchies } = ok(await call(route));
    expect(names(dimensions)).toEqual(['sales.sold_at', 'sales.region', 'sales.city', 'buyers.kind']);
    expect(hierarchies).toMatchObject([{ name: 'sales.place', levels: ['sales.region', 'sales.city'] }]);
  }
  expect(ok(await call('GET /v1/metrics/staff.pay/dimensions'))).toEqual({
    dimensions: [],
    hierarchies: [],
    segments: [],
  });
});

test('min_tier hides the metrics below it', async () => {
  const strict = await app.tenant({ ...POLICY, min_tier: 'silver' });
  expect(names(ok(await strict.admin('GET /v1/metrics')).metrics)).toEqual(['sales.revenue']);
  expect(outcome(await strict.admin('GET /v1/metrics/sales.count'))).toBe('404 UNKNOWN_METRIC');
});

test.each([
  ['period=2024-01', [[30.3]]],
  ['as_of=2024-01-05', [[10.1]]],
  ['region=Europe&region=Asia', [[60.6]]],
  ['segments=large', [[70.7]]],
  [
    'group_by=region,month&period=2024-02',
    [
      ['Asia', '2024-02-01', 30.3],
      [null, '2024-02-01', 40.4],
    ],
  ],
  [
    'dimensions=month&timezone=Europe/Oslo',
    [
      ['2024-01-01', 10.1],
      ['2024-02-01', 90.9],
    ],
  ],
])('a metric with ?%s has its value', async (parameters, rows) => {
  const body = ok(await call(`GET /v1/metrics/sales.revenue?${parameters}`));
  expect(body).toMatchObject({ metric: { name: 'sales.revenue' }, data: { rows }, metadata: { currency: 'NZD' } });
});

test('a parameter that is no open dimension is refused, not ignored', async () => {
  expect(outcome(await call('GET /v1/metrics/sales.revenue?note=a'))).toBe('400 INVALID_DIMENSION');
  expect(outcome(await call('GET /v1/metrics/sales.revenue?limit=0'))).toBe('400 INVALID_REQUEST');
});

describe("a dimension's values", () => {
  test('come in order, in pages, and can be searched', async () => {
    const first = ok(await call('GET /v1/dimensions/city/values?limit=2'));
    const second = ok(await call(`GET /v1/dimensions/city/values?limit=2&cursor=${first.pagination.next_cursor}`));
    expect([first.values, second.values, second.pagination.next_cursor]).toEqual([['Osaka', 'Oslo'], ['Paris'], null]);
    expect(ok(await call('GET /v1/dimensions/city/values?search=SL')).values).toEqual(['Oslo']);
    expect(ok(await call('GET /v1/dimensions/sold_at.month/values')).values).toEqual(['2024-01-01', '2024-02-01']);
  });

  test('are those of the rows that the caller may see, in another cube too', async () => {
    expect(ok(await europe('GET /v1/dimensions/city/values')).values).toEqual(['Oslo', 'Paris']);
    expect(ok(await europe('GET /v1/dimensions/buyers.kind/values')).values).toEqual(['trade']);
  });

  test.each(['sales.note', 'month', 'sales.large'])('do not exist for %s', async (name) => {
    expect(outcome(await call(`GET /v1/dimensions/${name}/values`))).toBe('400 INVALID_DIMENSION');
  });
});

describe.each([
  'metrics',
  'metrics/revenue?period=2024',
  'metrics/revenue/dimensions',
  'dimensions',
  'dimensions/city/values',
])('GET /v1/%s', (path) => {
  test('answers 304 while it holds, but only after the gates', async () => {
    const own = await openShop(app);
    const key = await own.key(['read']);
    const first = await key.call(`GET /v1/${path}`);
    expect(first.headers['cache-control']).toBe('private, no-cache');
    expect(Date.parse(first.headers['last-modified'])).toBeLessThanOrEqual(Date.now());
    const again = () => key.call(`GET /v1/${path}`, undefined, { 'if-none-match': first.headers.etag });

    const unchanged = await again();
    expect([unchanged.status, unchanged.text, unchanged.headers.etag]).toEqual([304, '', first.headers.etag]);
    expect(await own.logRow(unchanged)).toMatchObject({ status: 304, metrics: [] });

    const profiles = { ...POLICY.profiles, other: {} };
    await own.setPolicy({ ...POLICY, profiles, dimensions: { ...POLICY.dimensions, 'sales.city': 'denied' } });
    expect((await again()).status).not.toBe(304);
    await own.setPolicy({ ...POLICY, endpoints: {} });
    expect(outcome(await again())).toBe('403 ENDPOINT_NOT_ENABLED');
  });
});

test("the admin's catalog has every metric, dimension and capability that can be opened", async () => {
  const { data } = ok(await tenant.admin('GET /v1/admin/catalog'));
  expect(names(data.metrics)).toContain('sales.closed');
  expect(data.dimensions).toContainEqual(expect.objectContaining({ name: 'sales.large', type: 'segment' }));
  expect(data.capabilities).toEqual(['sales.view_margin']);
});

// Clocks that change twice within a month, by half an hour, at midnight, and by a whole day.
describe.each(['Africa/Casablanca', 'Australia/Lord_Howe', 'America/Santiago', 'Pacific/Apia'])(
  'days in %s',
  async (timezone) => {
    const times = Array.from({ length: 6000 }, (_, n) => new Date(Date.UTC(2011, 5, 1) + n * 317 * 60_000));
    times.push(...times.map((time) => new Date(time.getTime() + 12 * 365 * 86_400_000)));
    const own = await openShop(
      app,
      {},
      `id,sold_at\n${times.map((time, n) => `${n},${time.toISOString()}`).join('\n')}`,
    );
    const dayOf = new Intl.DateTimeFormat('sv', { timeZone: timezone }).format;

    test.each(['all', '2024', '2024-04'])('are those of the calendar, for the period %s', async (period) => {
      const counts = new Map();
      for (const day of times.map(dayOf).filter((day) => period === 'all' || day.startsWith(period))) {
        counts.set(day, (counts.get(day) ?? 0) + 1);
      }
      const query = new URLSearchParams({ group_by: 'day', period, timezone, limit: '10000' });
      expect(ok(await own.admin(`GET /v1/metrics/sales.count?${query}`)).data.rows).toEqual([...counts]);
    });
  },
);

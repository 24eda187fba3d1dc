import { expect, test } from 'vitest';
import { startApp } from '../../support/app.ts';
import { ok, outcome } from '../../support/client.ts';
import { ask, createShopProject, load, openShop, POLICY, readable, SALES, shopModel } from '../../support/shop.ts';

const CLOCK = `
  - name: clock
    sql_table: sales
    measures: [{ name: past, type: count, filters: [{ sql: "{CUBE}.sold_at < now()" }] }]
`;
const app = await startApp(createShopProject(shopModel() + CLOCK, { cacheBytes: 4000 }));
const revenue = { metrics: ['revenue'] };
const served = async (call, query = revenue) => {
  const { data, metadata } = await ask(call, query);
  return [data.rows[0][0], metadata.cache_hit ? 'hit' : 'miss'];
};

test('a result is shared by callers with the same rules, and by no other caller or tenant', async () => {
  const ours = await openShop(app);
  const theirs = await openShop(app, {}, SALES.replace('40.40', '0.40'));
  const europe = (await ours.key(['read'], { profile: 'europe' })).call;
  expect(await served(ours.admin)).toEqual([101, 'miss']);
  expect(await served((await ours.key(['read'])).call)).toEqual([101, 'hit']);
  expect(await served(europe)).toEqual([30.3, 'miss']);
  expect(await served(theirs.admin)).toEqual([61, 'miss']);
});

test('the gates come first, and a hit is logged like any answer', async () => {
  const tenant = await openShop(app);
  const margin = { metrics: ['margin'] };
  await served(tenant.admin, margin);
  const hit = await tenant.admin('POST /v1/query', margin);
  expect(await tenant.logRow(hit)).toMatchObject({ cache: 'hit', metrics: ['sales.margin'] });
  expect(outcome(await (await tenant.key(['read'])).call('POST /v1/query', margin))).toBe('403 FORBIDDEN_CAPABILITY');
  await tenant.setPolicy({ ...POLICY, metrics: {} });
  expect(outcome(await tenant.admin('POST /v1/query', margin))).toBe('404 UNKNOWN_METRIC');
});

test('the key has the dates as resolved, and the versions of just the tables that were read', async () => {
  const tenant = await openShop(app);
  expect(await served(tenant.admin, { ...revenue, period: 'last_month', as_of: '2024-02-15' })).toEqual([30.3, 'miss']);
  expect(await served(tenant.admin, { ...revenue, period: 'last_month', as_of: '2024-03-15' })).toEqual([70.7, 'miss']);
  await load(tenant, 'buyers', 'id,kind\n1,a\n');
  expect(await served(tenant.admin, { ...revenue, period: '2024-02' })).toEqual([70.7, 'hit']);
  await load(tenant, 'sales', SALES.replace('40.40', '0.40'));
  expect(await served(tenant.admin, { ...revenue, period: '2024-02' })).toEqual([30.7, 'miss']);
});

test('what reads the clock is never kept', async () => {
  const tenant = await openShop(app);
  await tenant.setPolicy({ ...POLICY, metrics: readable('clock.past') });
  for (const _ of [1, 2]) expect(await served(tenant.admin, { metrics: ['past'] })).toEqual([4, 'miss']);
});

test('the cache is bounded: the oldest result goes', async () => {
  const tenant = await openShop(app);
  const inYear = (year) => served(tenant.admin, { ...revenue, period: String(year) });
  for (let year = 2000; year <= 2015; year++) await inYear(year);
  expect([await inYear(2015), await inYear(2000)]).toEqual([
    [null, 'hit'],
    [null, 'miss'],
  ]);
});

test("stats and clear, which run in another function, hold for one tenant's queries", async () => {
  const ours = await openShop(app);
  const theirs = await openShop(app);
  const stats = async () => ok(await ours.admin('GET /v1/admin/cache/stats')).data;
  for (const call of [theirs.admin, ours.admin, ours.admin, ours.admin, ours.admin]) await served(call);
  expect(await stats()).toEqual({
    hits: 3,
    misses: 1,
    hit_rate: 0.75,
    cleared_at: null,
    since: expect.any(String),
    max_bytes_per_instance: 4000,
  });

  ok(await ours.admin('POST /v1/admin/cache/clear'));
  expect([await served(ours.admin), await served(theirs.admin)]).toEqual([
    [101, 'miss'],
    [101, 'hit'],
  ]);
  expect(await stats()).toMatchObject({ hits: 0, misses: 1, cleared_at: expect.any(String) });
});

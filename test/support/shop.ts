// A shop small enough that every expected number can be added up by hand.
import { expect, vi } from 'vitest';
import type { App } from './app.ts';
import { enabled, ok } from './client.ts';
import { createTempFolder } from './scratch.ts';

export const shopModel = (rollups = '') => `
cubes:
  - name: sales
    sql_table: sales
    joins:
      - { name: buyers, relationship: many_to_one, sql: "{CUBE}.buyer_id = {buyers}.id" }
    dimensions:
      - { name: id, sql: id, type: number, primary_key: true }
      - { name: sold_at, sql: sold_at, type: time }
      - { name: region, sql: region, type: string, description: Where it went }
      - { name: city, sql: city, type: string }
      - { name: note, sql: note, type: string }
    hierarchies:
      - { name: place, levels: [region, city, note] }
    segments:
      - { name: large, sql: "{CUBE}.amount >= 30" }
    measures:
      - name: revenue
        type: sum
        sql: amount
        description: What was sold
        meta: { tier: gold, owner: Finance, approved_by: Finance, last_reviewed: "2024-01-01", unit: currency, synonyms: [turnover] }
      - { name: count, type: count }
      - { name: mean, type: avg, sql: amount }
      - { name: buyer_count, type: count_distinct, sql: buyer_id }
      - { name: margin, type: sum, sql: amount - 1, meta: { capability: sales.view_margin } }
      - { name: closed, type: max, sql: amount }
    ${rollups && `pre_aggregations:\n${rollups}`}
  - name: buyers
    sql_table: buyers
    dimensions:
      - { name: id, sql: id, type: number, primary_key: true }
      - { name: kind, sql: kind, type: string }
  - name: staff
    sql_table: staff
    measures:
      - { name: headcount, type: count }
      - { name: pay, type: sum, sql: pay }
`;

export const SALES = `id,sold_at,region,city,buyer_id,amount,note
1,2024-01-05 10:00:00,Europe,Oslo,1,10.10,a
2,2024-01-31 23:30:00,Europe,Paris,1,20.20,b
3,2024-02-10 10:00:00,Asia,Osaka,2,30.30,c
4,2024-02-11 10:00:00,,,2,40.40,d
`;

export const readable = (...names) => Object.fromEntries(names.map((name) => [name, 'read']));

export const POLICY = {
  api_enabled: true,
  scopes: ['read'],
  endpoints: enabled(
    ...['metrics', 'metrics/{name}', 'metrics/{name}/dimensions'].map((path) => `GET /v1/${path}`),
    ...['dimensions', 'dimensions/{name}/values'].map((path) => `GET /v1/${path}`),
    ...['query', 'query/validate', 'query/explain', 'generate-sql', 'metrics/batch'].map((path) => `POST /v1/${path}`),
  ),
  metrics: {
    ...readable('sales.revenue', 'sales.count', 'sales.mean', 'sales.buyer_count', 'sales.margin'),
    ...readable('staff.headcount', 'staff.pay'),
    'sales.closed': 'denied',
  },
  dimensions: readable('sales.sold_at', 'sales.region', 'sales.city', 'sales.large', 'buyers.kind'),
  profiles: { europe: { row_access: { 'sales.region': ['Europe'] } } },
};

export function createShopProject(model: string, settings: object = {}, files: Record<string, string> = {}) {
  const config = `import { defineProject } from 'sluicegate';\nexport default defineProject({ metrics: ${JSON.stringify(settings)} });`;
  return createTempFolder({ 'model/shop.yml': model, 'sluicegate.config.ts': config, ...files });
}

export const load = async (tenant, table, csv) =>
  ok(await tenant.admin(`PUT /v1/admin/datasets/${table}`, Buffer.from(csv), { 'content-type': 'text/csv' }));

export async function openShop(app: App, details: object = {}, sales = SALES) {
  const tenant = await app.tenant(POLICY, details);
  await load(tenant, 'buyers', 'id,kind\n1,trade\n2,retail\n');
  await load(tenant, 'sales', sales);
  return tenant;
}

export const ask = async (call, query) => ok(await call('POST /v1/query', query));

export const connections = async (tenant, kind) =>
  ok(await tenant.admin('GET /v1/admin/connections')).data.filter((connection) => connection.kind === kind);

export const waitForRollups = (tenant, status) =>
  vi.waitFor(
    async () =>
      expect([...new Set((await connections(tenant, 'rollup')).map((connection) => connection.status))]).toEqual([
        status,
      ]),
    { timeout: 40_000, interval: 100 },
  );

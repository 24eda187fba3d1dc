// The shop, with a view, a window and rows that have NULL, capitals and LIKE's own signs in them.

import { startApp } from '../../support/app.ts';
import { enabled } from '../../support/client.ts';
import { createShopProject, openShop, POLICY, readable, SALES, shopModel } from '../../support/shop.ts';

const MODEL = `${shopModel().replace(
  '      - { name: count, type: count }\n',
  `$&      - { name: running, type: sum, sql: amount, rolling_window: { trailing: unbounded } }
      - { name: largest, type: max, sql: amount }
      - { name: per_sale, type: number, sql: "{revenue} / {count}" }
`,
)}
  - name: events
    sql_table: platform.events
    meta: { shared: true }
    dimensions: [{ name: label, sql: label, type: string }]
    measures: [{ name: total, type: sum, sql: amount }]
views:
  - name: overview
    cubes:
      - { join_path: sales, includes: [revenue, region] }
      - { join_path: sales.buyers, includes: [kind] }
`;

export const ROWS = `${SALES}5,2024-02-01 00:00:00,europe,100%_off,3,5.00,e
6,2023-12-31 12:00:00,Asia,Osaka,,7.50,f
7,,Africa,O'Hara\\,1,,g
8,2024-04-01 08:15:00,Europe,,2,50.00,h
`;

const GLUE = { 'glue/platform/events/rows.csv': 'label,amount\n5%,1\n55,2\nAb,4\n,8\n' };

export const BUYERS = 'id,kind\n1,trade\n2,retail\n4,dormant\n';

export const SQL_POLICY = {
  ...POLICY,
  endpoints: enabled('POST /v1/sql', 'POST /v1/query'),
  metrics: { ...POLICY.metrics, ...readable('sales.running', 'sales.largest', 'sales.per_sale', 'overview.revenue') },
  dimensions: { ...POLICY.dimensions, ...readable('sales.id', 'overview.region', 'overview.kind') },
  profiles: { ...POLICY.profiles, narrow: { metrics: readable('sales.count'), dimensions: readable('sales.city') } },
};

export async function startStore() {
  const app = await startApp(
    createShopProject(MODEL.replace('type: number, primary_key: true', '$&, public: true'), {}, GLUE),
  );
  async function open(details = {}, rows = ROWS) {
    const tenant = await openShop(app, details, rows);
    await tenant.admin('PUT /v1/admin/datasets/buyers', Buffer.from(BUYERS), { 'content-type': 'text/csv' });
    await tenant.setPolicy(SQL_POLICY);
    return tenant;
  }
  return { app, open };
}

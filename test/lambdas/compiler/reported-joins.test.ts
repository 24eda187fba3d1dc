// Wrong numbers and leaks that users of other semantic layers have reported, on tables small enough to add up by eye.
import { beforeAll, describe, expect, test } from 'vitest';
import { ok, outcome } from '../../support/client.ts';
import { type Deployment, deploy, ENGINE, type MetricTenant } from './oracle/engines.ts';

const MODEL = `
cubes:
  - name: shops
    sql_table: shops
    joins:
      - { name: orders, relationship: one_to_many, sql: "{CUBE}.id = {orders}.shop_id" }
    dimensions:
      - { name: id, sql: id, type: number, primary_key: true }
      - { name: name, sql: name, type: string }
    measures:
      - { name: count, type: count }
  - name: orders
    sql_table: orders
    joins:
      - { name: parcels, relationship: one_to_one, sql: "{CUBE}.id = {parcels}.order_id" }
    dimensions:
      - { name: id, sql: id, type: number, primary_key: true }
    measures:
      - { name: count, type: count }
      - { name: total, type: sum, sql: total }
  - name: parcels
    sql_table: parcels
    dimensions:
      - { name: id, sql: order_id, type: number, primary_key: true }
      - { name: carrier, sql: carrier, type: string }
      - { name: depot, sql: depot, type: string }
    access_policy:
      - group: "*"
        row_level:
          filters: [{ member: depot, operator: equals, values: ["{ securityContext.depot }"] }]
  - name: items
    sql_table: items
    joins:
      - { name: lines, relationship: one_to_many, sql: "{CUBE}.id = {lines}.item_id" }
    dimensions:
      - { name: id, sql: id, type: number, primary_key: true }
    measures:
      - { name: cost, type: sum, sql: cost }
  - name: lines
    sql_table: lines
    dimensions:
      - { name: id, sql: id, type: number, primary_key: true }
      - { name: channel, sql: channel, type: string }
    measures:
      - { name: count, type: count }
  - name: listings
    sql_table: listings
    dimensions:
      - { name: id, sql: id, type: number, primary_key: true }
      - { name: country, sql: country, type: string }
    measures:
      - { name: count, type: count }
  - name: bookings
    sql_table: bookings
    joins:
      - { name: listings, relationship: many_to_one, sql: "{CUBE}.listing_id = {listings}.id" }
    measures:
      - { name: nights, type: sum, sql: nights }
  - name: views
    sql_table: views
    joins:
      - { name: listings, relationship: many_to_one, sql: "{CUBE}.listing_id = {listings}.id" }
    measures:
      - { name: seen, type: sum, sql: seen }
  - name: budgets
    sql_table: items
    measures:
      - { name: total, type: sum, sql: cost }
    access_policy: [{ group: owner }]
  - name: invoices
    sql_table: platform.invoices
    meta: { tenant_column: account }
    measures:
      - { name: total, type: sum, sql: total }
`;

const FILES = {
  'model/cubes.yml': MODEL,
  'glue/platform/invoices/all.csv': 'account,total\nacme,150\nacme,50\nbolt,7\n',
};

const OPENED = {
  metrics: [
    ...['shops.count', 'orders.count', 'orders.total', 'items.cost', 'lines.count'],
    ...['listings.count', 'bookings.nights', 'views.seen', 'invoices.total', 'budgets.total'],
  ],
  dimensions: ['shops.name', 'parcels.carrier', 'lines.channel', 'listings.country'],
};

const TABLES = {
  shops: 'id,name\n1,first\n2,second\n',
  orders: 'id,shop_id,total\n1,1,100\n2,1,100\n',
  parcels: 'order_id,carrier,depot\n1,post,north\n',
  items: 'id,cost\n1,10\n',
  lines: 'id,item_id,channel\n1,1,web\n2,1,web\n',
  listings: 'id,country\n1,a\n2,b\n3,\n',
  bookings: 'listing_id,nights\n3,2\n',
  views: 'listing_id,seen\n3,5\n',
};

describe(`on ${ENGINE}`, () => {
  let deployment: Deployment;
  let tenant: MetricTenant;
  const rows = (query: object, call = tenant.call) => deployment.rows(call, query);

  beforeAll(async () => {
    deployment = await deploy(ENGINE, FILES, OPENED);
    tenant = await deployment.tenant(TABLES, { externalId: 'acme' });
  });

  test('a parent with no children counts none', async () => {
    expect(await rows({ metrics: ['shops.count', 'orders.count'], dimensions: ['shops.name'] })).toEqual([
      ['first', 1, 2],
      ['second', 1, 0],
    ]);
  });

  test('metrics of two facts share one row where the group is NULL', async () => {
    const query = { metrics: ['bookings.nights', 'views.seen'], dimensions: ['listings.country'] };
    expect(await rows(query)).toEqual([[null, 2, 5]]);
  });

  test('a sum through a join that fans out counts each row once', async () => {
    const web = [{ dimension: 'lines.channel', value: 'web' }];
    expect(await rows({ metrics: ['items.cost', 'lines.count'] })).toEqual([[10, 2]]);
    expect(await rows({ metrics: ['items.cost'], dimensions: ['lines.channel'] })).toEqual([['web', 10]]);
    expect(await rows({ metrics: ['items.cost'], filters: web })).toEqual([[10]]);
  });

  test.each([
    ['!=', 'a'],
    ['not_in', ['a']],
  ])('the filter %s keeps NULL', async (operator, value) => {
    const filters = [{ dimension: 'listings.country', operator, value }];
    expect(await rows({ metrics: ['listings.count'], dimensions: ['listings.country'], filters })).toEqual([
      ['b', 1],
      [null, 1],
    ]);
  });

  test('a row rule on the optional side of a join removes no row of the other side', async () => {
    const query = { metrics: ['orders.total'], dimensions: ['parcels.carrier'] };
    expect(await rows(query, await tenant.caller({ attributes: { depot: 'north' } }))).toEqual([
      ['post', 100],
      [null, 100],
    ]);
    expect(await rows(query, await tenant.caller({ attributes: { depot: 'south' } }))).toEqual([[null, 200]]);
    expect(await rows(query)).toEqual([[null, 200]]);
  });

  test("a session is in the group of its member's role, and that member's key is not", async () => {
    const { admin } = await deployment.tenant(TABLES, { ownerEmail: 'budgets@example.com' });
    const { key } = ok(await admin('POST /v1/admin/keys', { name: "The owner's", scopes: ['read'] })).data;
    const query = { metrics: ['budgets.total'] };
    expect(await rows(query, await deployment.signIn('budgets@example.com'))).toEqual([[10]]);
    expect(outcome(await deployment.client(key)('POST /v1/query', query))).toBe('404 UNKNOWN_METRIC');
  });

  test('tenants who send the same query each get their own answer, and one without the table gets none', async () => {
    const query = { metrics: ['orders.total'] };
    const other = await deployment.tenant({ orders: 'id,shop_id,total\n1,1,7\n' });
    const empty = await deployment.tenant({});
    expect(await rows(query)).toEqual([[200]]);
    expect(await rows(query, other.call)).toEqual([[7]]);
    expect(outcome(await empty.call('POST /v1/query', query))).toBe('409 NO_DATA');
    expect(outcome(await deployment.client(`slg_${'0'.repeat(72)}`)('POST /v1/query', query))).toBe(
      '401 INVALID_API_KEY',
    );
    expect(await rows(query)).toEqual([[200]]);
  });

  test('tenants of one Glue table each get their own rows, and one without an external id is refused', async () => {
    const ask = ({ call }: MetricTenant) => call('POST /v1/query', { metrics: ['invoices.total'] });
    expect(ok(await ask(tenant))).toMatchObject({ data: { rows: [[200]] }, metadata: { engine: 'athena' } });
    expect(ok(await ask(await deployment.tenant({}, { externalId: 'bolt' }))).data.rows).toEqual([[7]]);
    expect(outcome(await ask(await deployment.tenant({})))).toMatch(/^4\d\d /);
  });
});

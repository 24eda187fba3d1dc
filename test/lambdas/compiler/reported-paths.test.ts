// Which joins a query takes, which time a window follows, and what repeated keys do, on tables that add up by eye.
import { beforeAll, describe, expect, test } from 'vitest';
import { type Client, ok, outcome } from '../../support/client.ts';
import { type Deployment, deploy, ENGINE, type MetricTenant } from './oracle/engines.ts';

const MODEL = `
x-id: &id { name: id, sql: id, type: number, primary_key: true }
x-name: &name { name: name, sql: name, type: string }
cubes:
  # Parcels reach their port by a chain of three joins. Both also point to a currency, which is a shorter way round.
  - name: parcels
    sql_table: parcels
    joins:
      - { name: crates, relationship: many_to_one, sql: "{CUBE}.crate_id = {crates.id}" }
      - { name: currencies, relationship: many_to_one, sql: "{CUBE}.currency_id = {currencies.id}" }
    dimensions: [*id, *name]
    measures:
      - { name: worth, type: sum, sql: worth }
      - { name: dues, type: sum, sql: "{ports}.berths" }
  - name: crates
    sql_table: crates
    joins: [{ name: ships, relationship: many_to_one, sql: "{CUBE}.ship_id = {ships.id}" }]
    dimensions: [*id]
    measures:
      - { name: weight, type: sum, sql: weight }
      - { name: count, type: count }
      - { name: middle, type: median, sql: weight }
  - name: ships
    sql_table: ships
    joins: [{ name: ports, relationship: many_to_one, sql: "{CUBE}.port_id = {ports.id}" }]
    dimensions: [*id]
  - name: ports
    sql_table: ports
    joins: [{ name: currencies, relationship: many_to_one, sql: "{CUBE}.currency_id = {currencies.id}" }]
    dimensions: [*id, *name]
    measures: [{ name: berths, type: sum, sql: berths }]
  - name: pilots
    sql_table: pilots
    joins: [{ name: ports, relationship: many_to_one, sql: "{CUBE}.port_id = {ports.id}" }]
    dimensions: [*id, *name]
    measures: [{ name: pay, type: sum, sql: pay }]
  - { name: currencies, sql_table: currencies, dimensions: [*id], measures: [{ name: count, type: count }] }
  # Fines have nothing to do with a port, but for the currency that they share.
  - name: fines
    sql_table: fines
    joins: [{ name: currencies, relationship: many_to_one, sql: "{CUBE}.currency_id = {currencies.id}" }]
    dimensions: [*id]
    measures: [{ name: amount, type: sum, sql: amount }]

  # A ticket's team is declared through its agent. A team also declares the tickets that it was asked to review.
  - name: tickets
    sql_table: tickets
    joins:
      - { name: agents, relationship: many_to_one, sql: "{CUBE}.agent_id = {agents.id}" }
      - { name: bands, relationship: many_to_one, sql: "{CUBE}.hours BETWEEN {bands}.low AND {bands}.high" }
    dimensions: [*id]
    measures: [{ name: hours, type: sum, sql: hours }]
  - name: agents
    sql_table: agents
    joins: [{ name: teams, relationship: many_to_one, sql: "{CUBE}.team_id = {teams.id}" }]
    dimensions: [*id]
  - name: teams
    sql_table: teams
    joins: [{ name: tickets, relationship: one_to_many, sql: "{CUBE.id} = {tickets}.reviewer_id" }]
    dimensions: [*id, *name]
  - { name: bands, sql_table: bands, dimensions: [*name] }

  - name: stock
    sql_table: stock
    meta: { time_dimension: counted_on }
    joins:
      - { name: calendar, relationship: many_to_one, sql: "{CUBE}.counted_on = {calendar.day}" }
      - { name: numbered, relationship: many_to_one, sql: "{CUBE}.day_id = {numbered.id}" }
      - { name: depots, relationship: many_to_one, sql: "{CUBE}.depot_id = {depots.id}" }
    dimensions:
      - *id
      - { name: counted_on, sql: counted_on, type: time }
      - { name: booked_on, sql: booked_on, type: time }
    measures:
      - { name: ytd, type: sum, sql: units, rolling_window: { type: year_to_date } }
      - { name: held, type: sum, sql: units, meta: { snapshot: { by: [depots.name] } } }
  - name: calendar
    sql_table: days
    dimensions:
      - { name: day, sql: day, type: time }
      - { name: month_start, sql: "date_trunc('month', day)", type: time }
      - { name: label, sql: "CASE WHEN id < 3 THEN 'January' ELSE 'March' END", type: string }
  - { name: numbered, sql_table: days, dimensions: [*id, { name: day, sql: day, type: time }] }
  - name: depots
    sql_table: depots
    joins: [{ name: audits, relationship: one_to_many, sql: "{CUBE.id} = {audits}.depot_id" }]
    dimensions: [*id, *name, { name: opened_on, sql: opened_on, type: time }]
  - { name: audits, sql_table: audits, dimensions: [{ name: held_on, sql: held_on, type: time }] }

views:
  - { name: cargo, cubes: [{ join_path: parcels, includes: [worth] }] }
  - name: exchange
    cubes:
      - { join_path: currencies.parcels, includes: [dues, { name: worth, alias: value }] }
      - { join_path: currencies.ports, includes: [{ name: berths, alias: weight }] }
`;

const OPENED = {
  metrics: [
    ...['parcels.worth', 'crates.weight', 'crates.count', 'crates.middle', 'ports.berths', 'pilots.pay'],
    ...['fines.amount', 'tickets.hours', 'stock.ytd', 'stock.held', 'cargo.worth', 'exchange.value', 'exchange.weight'],
    'exchange.dues',
    'currencies.count',
  ],
  dimensions: [
    ...['parcels.name', 'ports.name', 'pilots.name', 'teams.name', 'bands.name', 'stock.counted_on', 'stock.booked_on'],
    'calendar.month_start',
    'calendar.label',
    ...['calendar.day', 'numbered.day', 'depots.opened_on', 'audits.held_on'],
  ],
  profiles: { oslo: { row_access: { 'ports.name': ['Oslo'] } }, tea: { row_access: { 'parcels.name': ['tea'] } } },
};

const TABLES = {
  parcels: 'id,name,crate_id,currency_id,worth\n1,tea,1,1,3\n2,silk,2,1,40\n3,silk,2,1,500\n',
  crates: 'id,ship_id,weight\n1,1,10\n2,2,20\n',
  ships: 'id,port_id\n1,1\n2,2\n',
  ports: 'id,name,currency_id,berths\n1,Oslo,1,6\n2,Cadiz,2,70\n',
  pilots: 'id,name,port_id,pay\n1,north,1,8\n2,south,2,90\n',
  currencies: 'id\n1\n2\n',
  fines: 'id,currency_id,amount\n1,1,99\n',
  tickets: 'id,agent_id,reviewer_id,hours\n1,1,2,5\n',
  agents: 'id,team_id\n1,1\n',
  teams: 'id,name\n1,owning\n2,reviewing\n',
  bands: 'name,low,high\nshort,0,5\nshort,5,9\n',
  stock: [
    'id,depot_id,day_id,counted_on,booked_on,units',
    '1,1,1,2024-01-10,2024-01-11,1',
    '2,2,2,2024-01-31,2024-02-01,20',
    '3,1,3,2024-03-05,2024-03-06,300',
  ].join('\n'),
  days: 'id,day\n1,2024-01-10\n2,2024-01-31\n3,2024-03-05\n',
  depots: 'id,name,opened_on\n1,east,2020-05-01\n2,west,2021-05-01\n',
  audits: 'depot_id,held_on\n1,2024-01-02\n1,2024-02-02\n',
};

const byMonth = (...values: number[]) => values.map((value, at) => [`2024-0${at + 1}-01`, value]);

describe(`on ${ENGINE}`, () => {
  let deployment: Deployment;
  let tenant: MetricTenant;
  let oslo: Client;
  const rows = (query: object, call = tenant.call) => deployment.rows(call, query);
  const grouped = (metric: string, ...dimensions: string[]) => rows({ metrics: [metric], dimensions });

  beforeAll(async () => {
    deployment = await deploy(ENGINE, { 'model/cubes.yml': MODEL }, OPENED);
    tenant = await deployment.tenant(TABLES);
    oslo = await tenant.caller({ profile: 'oslo' });
  });

  describe('the path between two cubes', () => {
    test('is a chain of to-one joins, though a shared lookup table is nearer', async () => {
      expect(await grouped('parcels.worth', 'ports.name')).toEqual([
        ['Cadiz', 540],
        ['Oslo', 3],
      ]);
    });

    test('is that same chain from its other end', async () => {
      expect(await grouped('ports.berths', 'parcels.name')).toEqual([
        ['silk', 70],
        ['tea', 6],
      ]);
    });

    test('takes that chain on the way to a cube beyond it, in both directions', async () => {
      expect(await grouped('parcels.worth', 'pilots.name')).toEqual([
        ['north', 3],
        ['south', 540],
      ]);
      expect(await grouped('pilots.pay', 'parcels.name')).toEqual([
        ['silk', 90],
        ['tea', 8],
      ]);
    });

    test('is that chain for what a measure reads, also in a view that goes through the lookup', async () => {
      expect(await grouped('exchange.dues')).toEqual([[146]]);
    });

    test('follows declared joins, though one walked backwards is shorter', async () => {
      expect(await grouped('tickets.hours', 'teams.name')).toEqual([['owning', 5]]);
    });
  });

  describe('a row rule', () => {
    test('follows the chain, in a cube and in a view, and backwards too', async () => {
      expect(await rows({ metrics: ['parcels.worth'] }, oslo)).toEqual([[3]]);
      expect(await rows({ metrics: ['cargo.worth'] }, oslo)).toEqual([[3]]);
      expect(await rows({ metrics: ['ports.berths'] }, await tenant.caller({ profile: 'tea' }))).toEqual([[6]]);
    });

    test('holds for the rows of a cube that a to-many join brings in', async () => {
      // The silk goes to Cadiz, and is paid in the currency of Oslo.
      expect(await rows({ metrics: ['currencies.count'], dimensions: ['parcels.name'] }, oslo)).toEqual([['tea', 1]]);
      const silk = [{ dimension: 'parcels.name', value: 'silk' }];
      expect(await rows({ metrics: ['currencies.count'], filters: silk }, oslo)).toEqual([[0]]);
    });

    test.each(['fines.amount', 'exchange.value'])('is not reached through a shared lookup by %s', async (metric) => {
      expect(outcome(await oslo('POST /v1/query', { metrics: [metric] }))).toBe('403 FORBIDDEN_ROWS');
    });
  });

  describe('a bare name', () => {
    test("means the cube's member, though a view has a copy of it", async () => {
      expect(await rows({ metrics: ['worth'] })).toEqual([[543]]);
    });

    test('is ambiguous if a view gives it to another member', async () => {
      const { error } = (await tenant.call('POST /v1/query', { metrics: ['weight'] })).json;
      expect(error.message).toBe('"weight" could be crates.weight or exchange.weight. Give its full name.');
    });
  });

  describe('a window that is grouped by another time', () => {
    test.each(['calendar.day.month', 'calendar.month_start.month', 'numbered.day.month'])(
      'accumulates by the calendar %s',
      async (month) => {
        expect(await grouped('stock.ytd', month)).toEqual(byMonth(21, 21, 321));
        expect(await grouped('stock.held', month)).toEqual(byMonth(21, 21, 320));
        const march = { metrics: ['stock.ytd', 'stock.held'], dimensions: [month], period: '2024-03' };
        expect(await rows(march)).toEqual([['2024-03-01', 321, 320]]);
      },
    );

    test("accumulates by the cube's second time", async () => {
      expect(await grouped('stock.ytd', 'stock.booked_on.month')).toEqual(byMonth(1, 21, 321));
      expect(await grouped('stock.held', 'stock.booked_on.month')).toEqual(byMonth(1, 21, 320));
    });

    test.each([
      ['calendar.day', 'month'],
      ['stock.counted_on', 'calendar.day.month'],
    ])('lets a filter on %s choose the buckets of %s, which is the same time', async (dimension, month) => {
      const filters = [{ dimension, value: '2024-03' }];
      expect(await rows({ metrics: ['stock.ytd'], dimensions: [month], filters })).toEqual([['2024-03-01', 321]]);
    });

    test('is split by that time if the query groups by its own too', async () => {
      expect(await grouped('stock.held', 'year', 'depots.opened_on.year')).toEqual([
        ['2024-01-01', '2020-01-01', 300],
        ['2024-01-01', '2021-01-01', 20],
      ]);
    });

    test.each([
      ['stock.held', ['depots.opened_on.year'], 'does not date its rows'],
      ['stock.ytd', ['depots.opened_on.year'], 'does not date its rows'],
      ['stock.ytd', ['calendar.month_start'], 'Give calendar.month_start a grain'],
      ['stock.ytd', ['month', 'calendar.month_start.month'], 'another column of its calendar'],
      ['stock.held', ['calendar.label'], 'another column of its calendar'],
      ['stock.ytd', ['audits.held_on.month'], 'can have several values of audits.held_on.month'],
      ['stock.ytd', ['stock.booked_on.month', 'depots.opened_on.year'], 'Group by one of the two'],
    ])('refuses %s by %j, which has no meaning', async (metric, dimensions, message) => {
      const reply = await tenant.call('POST /v1/query', { metrics: [metric], dimensions });
      expect(outcome(reply)).toBe('400 INVALID_DIMENSION');
      expect(reply.json.error.message).toContain(message);
    });
  });

  describe('repeated keys', () => {
    let careless: MetricTenant;
    beforeAll(async () => {
      const crates = 'id,ship_id,weight\n1,1,10\n1,1,10\n1,1,70\n2,2,20\n,2,4\n,2,5\n';
      careless = await deployment.tenant({ ...TABLES, crates });
    });

    test('leave each stored row counted once, plainly and through a to-many join', async () => {
      const metrics = ['crates.weight', 'crates.count', 'crates.middle'];
      expect(await rows({ metrics }, careless.call)).toEqual([[119, 6, 10]]);
      expect(await rows({ metrics, dimensions: ['parcels.name'] }, careless.call)).toEqual([
        ['silk', 20, 1, 20],
        ['tea', 90, 3, 10],
        [null, 9, 2, 4.5],
      ]);
    });

    test('do not inflate a sum through ranges that overlap', async () => {
      expect(await grouped('tickets.hours', 'bands.name')).toEqual([['short', 5]]);
    });

    test('are named by the connections', async () => {
      const problems = async ({ admin }: MetricTenant) => {
        const all: { name: string; problem: string | null }[] = ok(await admin('GET /v1/admin/connections')).data;
        return all.flatMap(({ name, problem }) => (problem ? `${name}: ${problem}` : []));
      };
      expect(await problems(tenant)).toEqual([]);
      expect(await problems(careless)).toEqual([expect.stringMatching(/^crates: The key \(id\) repeats: 1 value/)]);
    });
  });
});

import { describe, expect, test } from 'vitest';
import { expectMarkedProblems, modelOf, shop } from './models.ts';

const SALES = `
views:
  - name: sales
    cubes:
      - join_path: orders
        includes: [status, { name: placed_at, alias: day, title: Day }]
      - { join_path: orders.customers, includes: "*", excludes: [id, city], prefix: true, alias: buyer }
      - { join_path: orders.lines, includes: [] }`;

describe('views', () => {
  test('rename their members, keep their paths, and take in by * nothing that is marked as not public', async () => {
    const { sales } = (await modelOf(shop('', SALES))).views;
    expect(Object.keys(sales.members)).toEqual(['status', 'day', 'buyer_region']);
    expect(sales).toMatchObject({
      public: true,
      access: null,
      paths: [['orders'], ['orders', 'customers'], ['orders', 'lines']],
      members: {
        day: { title: 'Day', member: { cube: 'orders', name: 'placed_at' } },
        buyer_region: { member: { cube: 'customers', name: 'region' }, path: ['orders', 'customers'] },
      },
      hierarchies: [{ name: 'buyer_place', levels: ['sales.buyer_region'] }],
    });
  });

  test('may walk a join backwards, name a hidden member, and extend another view with its rules', async () => {
    const more = `
    access_policy: [{ group: sales }]
  - { name: more, extends: sales, cubes: [{ join_path: lines.orders.customers, includes: [income] }] }`;
    const { views } = await modelOf(shop('', SALES + more));
    expect(views.more.access).toMatchObject([
      { groups: ['sales'], members: ['status', 'day', 'buyer_region', 'income'] },
    ]);
  });

  test('problems', () =>
    expectMarkedProblems(
      shop(
        '',
        `
views:
  - name: a
    meta: { capability: pay } # error: no effect on a view
    default_filters: [x] # error: default_filters is not supported
    measures: [{ name: x }] # error: measures is not supported on a view
    cubes:
      - { join_path: order, includes: "*" } # error: Did you mean orders?
      - { join_path: lines.customers, includes: [] } # error: no join between lines and customers
      - { join_path: orders.lines.orders, includes: [] } # error: through orders twice
      - { join_path: orders, includes: [id, state] } # error: orders has no member state
      - { join_path: orders.lines, includes: "*" } # error: The name id is already used
      - { join_path: orders.customers, includes: [city], excludes: [incom] } # error: Did you mean income?
      - { join_path: orders.customers } # error: includes is missing
  - { name: b } # error: cubes is missing
  - { name: c, extends: c } # error: c → c`,
      ),
    ));
});

describe('access_policy', () => {
  const filter = (member: string, operator: string, ...values: unknown[]) => ({
    kind: 'member',
    member,
    operator,
    values,
  });

  test('on a cube', async () => {
    const { cubes } = await modelOf(
      shop(`
    access_policy:
      - { group: "*", member_level: { includes: [] }, row_level: { allow_all: false } }
      - { groups: [audit, board], row_level: { allow_all: true } }
      - group: sales
        conditions: [{ if: "{ securityContext.active and not userAttributes.on_leave }" }]
        member_level: { excludes: [placed_at] }
        row_level:
          filters:
            - { member: customers.region, operator: equals, values: "{ securityContext.regions }" }
            - or:
                - { member: status, operator: notEquals, values: [007, 1.50, no] }
                - { member: "{CUBE.id}", operator: in, values: [5, 9007199254740993] }
                - { member: placed_at, operator: notSet }`),
    );
    expect(cubes.customers.access).toBeNull();
    expect(cubes.orders.access).toEqual([
      { groups: ['*'], conditions: [], members: [], rows: { kind: 'or', filters: [] } },
      { groups: ['audit', 'board'], conditions: [], members: ['id', 'placed_at', 'status'], rows: null },
      {
        groups: ['sales'],
        conditions: [
          { attribute: 'active', negated: false },
          { attribute: 'on_leave', negated: true },
        ],
        members: ['id', 'status'],
        rows: {
          kind: 'and',
          filters: [
            filter('customers.region', 'equals', { attribute: 'regions' }),
            {
              kind: 'or',
              filters: [
                filter('orders.status', 'notEquals', '007', '1.50', 'no'),
                filter('orders.id', 'equals', 5, '9007199254740993'),
                filter('orders.placed_at', 'notSet'),
              ],
            },
          ],
        },
      },
    ]);
  });

  test("on a view, a filter names one of its members or any cube's", async () => {
    const policy = `
    access_policy:
      - group: sales
        member_level: { includes: [day, buyer_place] }
        row_level:
          filters:
            - { member: buyer_region, operator: set }
            - { member: lines.sku, operator: startsWith, values: [A] }`;
    expect((await modelOf(shop('', SALES + policy))).views.sales.access).toMatchObject([
      {
        members: ['day'],
        rows: { filters: [filter('sales.buyer_region', 'set'), filter('lines.sku', 'startsWith', 'A')] },
      },
    ]);
  });

  test('a rule that cannot be followed exactly is refused', () =>
    expectMarkedProblems(
      shop(
        `
    measures: [{ name: count, type: count }]
    access_policy:
      - { member_level: { includes: "*" } } # error: needs group or groups
      - { group: a, role: b } # error: role is not supported
      - { group: a, member_masking: { includes: "*" } } # error: member_masking is not supported
      - { group: a, row_levle: { allow_all: false } } # error: Did you mean row_level?
      - { group: a, row_level: } # error: row_level is empty
      - { group: a, row_level: {} } # error: either filters or allow_all
      - { group: a, row_level: { filters: [] } } # error: at least one filter
      - { group: a, member_level: {} } # error: needs includes or excludes
      - { group: a, member_level: { excludes: [stats] } } # error: Did you mean status?
      - { group: a, conditions: [{ if: "{ securityContext.level > 3 }" }] } # error: condition is not supported
      - { group: a, conditions: [{ if: "{ securityContext.a or securityContext.b }" }] } # error: not supported
      - group: a
        row_level:
          filters:
            - { member: lines.sku, operator: set } # error: meets many of lines
            - { member: count, operator: gt, values: [1] } # error: where member needs a dimension
            - { member: status, operator: equal, values: [a] } # error: Did you mean equals?
            - { member: status, operator: notEquals, values: [] } # error: takes at least one value
            - { member: status, operator: notEquals, values: [a, null] } # error: empty entry
            - { member: id, operator: gt, values: [1, 2] } # error: takes one value
            - { member: id, operator: equals, values: [one] } # error: not a number
            - { member: id, operator: contains, values: [1] } # error: is for text
            - { member: placed_at, operator: inDateRange, values: [2024-01-01] } # error: takes two values
            - { member: status, operator: equals, values: ["x-{ securityContext.a }"] } # error: is not supported
            - { member: status, operator: equals, values: ["{ securityContext.a.b }"] } # error: is not supported
            - { member: status, operator: equals, values: { securityContext.a } } # error: Put quotes around
            - { or: [{ member: id, operator: set }], member: id } # error: only key`,
        `${SALES}
    access_policy:
      - { group: a, row_level: { filters: [{ member: city, operator: set }] } } # error: write cube.dimension
  - { name: open, cubes: [], access_policy: [] } # error: access_policy is empty`,
      ),
    ));
});

import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { resolveQuery } from '../../../lambdas/compiler/query/resolve.ts';
import { createShopProject, readable } from '../../support/shop.ts';
import { askerOf, EXAMPLE_VALUES, exampleViewer, viewerOf } from './asking.ts';

const viewer = await exampleViewer();
const ask = askerOf(viewer, EXAMPLE_VALUES);

const [BOOKS, REVENUE, NET, ORDERS] = ['revenue.total', 'sales.revenue', 'sales.net_revenue', 'sales.order_count'];
const [REGION, COUNTRY] = ['sales.region', 'sales.country'];
const of = (metric: string | string[], rest: object = {}) => ({ metrics: [metric].flat(), ...rest });
const by = (...dimensions: string[]) => ({ dimensions });
const where = (dimension: string, operator: string, value: unknown) => ({ filters: [{ dimension, operator, value }] });
const having = (metric: string, operator: string, value: unknown) => ({ filters: [{ metric, operator, value }] });
const ranked = (metric: string, direction: string, limit?: number) => ({ sort: [{ metric, direction }], limit });
const COGS = where('expenses.account', '=', 'Cost of goods');

test.each([
  ['What is our total revenue?', of(BOOKS)],
  ['What was our revenue in Q4 by region?', of(REVENUE, { ...by(REGION), period: '2024-Q4' })],
  ['sales.net_revenue', of(NET)],
  ['TURNOVER', of(BOOKS)],
  ["What's the AOV?", of('sales.average_order_value')],
  ['accounts receivable', of('ar.outstanding_total')],
  ['outstanding payables right now', of('ap.outstanding_total', { period: 'today' })],
  ['How many orders did we get yesterday?', of(ORDERS, { period: 'yesterday' })],
  ['How many people work here?', of('headcount.active')],
  ['What did we spend last month?', of('expenses.total', { period: 'last_month' })],
  ['How much cash do we have today?', of('cash.balance', { period: 'today' })],
  ['cash at the end of March', of('cash.balance', { period: '2024-03' })],
  ['revenue in the sales overview by region', of('sales_overview.revenue', by('sales_overview.region'))],
  ['revenue, expenses and cash by quarter', of([BOOKS, 'expenses.total', 'cash.balance'], by('quarter'))],
  ['monthly orders per country and channel', of(ORDERS, by('month', COUNTRY, 'sales.channel'))],
  ['orders for each customer segment', of(ORDERS, by('customers.segment'))],
  ['revenue from discounted orders', of(REVENUE, { segments: ['sales.discounted'] })],
  ['top 5 countries by net revenue', of(NET, { ...by(COUNTRY), ...ranked(NET, 'desc', 5) })],
  ['bottom three products by number of orders', of(ORDERS, { ...by('products.name'), ...ranked(ORDERS, 'asc', 3) })],
  ['Which region had the fewest orders?', of(ORDERS, { ...by(REGION), ...ranked(ORDERS, 'asc', 1) })],
  ['Which regions have the most orders?', of(ORDERS, { ...by(REGION), ...ranked(ORDERS, 'desc') })],
  ['What month had the highest revenue?', of(BOOKS, { ...by('month'), ...ranked(BOOKS, 'desc', 1) })],
  ['which 3 countries had the lowest net sales', of(NET, { ...by(COUNTRY), ...ranked(NET, 'asc', 3) })],
  ['orders by country in descending order', of(ORDERS, { ...by(COUNTRY), ...ranked(ORDERS, 'desc') })],
  ['best selling product', of(REVENUE, { ...by('products.name'), ...ranked(REVENUE, 'desc', 1) })],
  [
    'Which product category sold most this year?',
    of(REVENUE, { ...by('products.category'), period: 'this_year', ...ranked(REVENUE, 'desc', 1) }),
  ],
  ['orders by country, lowest first', of(ORDERS, { ...by(COUNTRY), ...ranked(ORDERS, 'asc') })],
  ['orders by country sorted by net revenue', of([ORDERS, NET], { ...by(COUNTRY), ...ranked(NET, 'desc') })],
  ['countries with revenue over $1.5m', of(REVENUE, { ...by(COUNTRY), ...having(REVENUE, '>', 1_500_000) })],
  ['which countries had at least 2,000 orders', of(ORDERS, { ...by(COUNTRY), ...having(ORDERS, '>=', 2000) })],
  [
    'months with expenses between 10k and 20k',
    of('expenses.total', { ...by('month'), ...having('expenses.total', 'between', [1e4, 2e4]) }),
  ],
  ['revenue in europe', of(REVENUE, where(REGION, '=', 'Europe'))],
  [
    'orders in Germany, France or the Netherlands',
    of(ORDERS, where(COUNTRY, 'in', ['Germany', 'France', 'Netherlands'])),
  ],
  ['orders where channel is not web', of(ORDERS, where('sales.channel', '!=', 'Web'))],
  ['revenue by region excluding Asia', of(REVENUE, { ...by(REGION), ...where(REGION, '!=', 'Asia Pacific') })],
  ['revenue in the US', of(REVENUE, where(COUNTRY, '=', 'United States'))],
  ['revenue from sump pumps', of(REVENUE, where('products.name', '=', 'Sump pump'))],
  ['revenue from enterprise customers', of(REVENUE, where('customers.segment', '=', 'Enterprise'))],
  ['how many enterprise customers', of('sales.customer_count', where('customers.segment', '=', 'Enterprise'))],
  ['How many employees are in Sales?', of('headcount.active', where('headcount.department', '=', 'Sales'))],
  ['marketing spend', of('expenses.total', where('expenses.account', '=', 'Marketing'))],
  ['How does revenue compare by region?', of(REVENUE, by(REGION))],
  ['Compare orders across channels last month', of(ORDERS, { ...by('sales.channel'), period: 'last_month' })],
  ['How does revenue differ between regions?', of(REVENUE, by(REGION))],
  ['How did orders vary by month since June?', of(ORDERS, { ...by('month'), period: '2024-06-01..2024-11-20' })],
  ['How do our regions compare on revenue?', of(REVENUE, by(REGION))],
  ['Compare countries by revenue and orders', of([REVENUE, ORDERS], by(COUNTRY))],
  ['A comparison of revenue by region, year to date', of(REVENUE, { ...by(REGION), period: 'ytd' })],
  ['Compare revenue and expenses', of([BOOKS, 'expenses.total'])],
  ['Compare orders in Japan and Canada', of(ORDERS, { ...by(COUNTRY), ...where(COUNTRY, 'in', ['Japan', 'Canada']) })],
  ['What was the cost of goods sold in 2023?', of('expenses.total', { ...COGS, period: '2023' })],
  [
    'How do orders differ between Japan and Canada?',
    of(ORDERS, { ...by(COUNTRY), ...where(COUNTRY, 'in', ['Japan', 'Canada']) }),
  ],
  ['cost of goods by month', of('expenses.total', { ...by('month'), ...COGS })],
  ['COGS last quarter', of('expenses.total', { ...COGS, period: 'last_quarter' })],
  ['What is our cost of sales?', of('expenses.total', COGS)],
  ['expenses excluding cost of goods sold', of('expenses.total', where('expenses.account', '!=', 'Cost of goods'))],
  ['orders before March', of(ORDERS, where('day', '<', '2024-03-01'))],
])('%s', (question, query) => {
  const outcome = ask(question);
  expect(outcome.query ?? outcome).toEqual(query);
});

test.each([
  ['in December', '2023-12'],
  ['in November', '2024-11'],
  ['last November', '2023-11'],
  ['in May', '2024-05'],
  ['in March 2023', '2023-03'],
  ['in March last year', '2023-03'],
  ['in the third quarter of 2023', '2023-Q3'],
  ['2023-q1', '2023-Q1'],
  ['in H1', '2024-Q1..2024-Q2'],
  ['in 2023', '2023'],
  ['on March 5, 2023', '2023-03-05'],
  ['on the 5th of March', '2024-03-05'],
  ['year-to-date', 'ytd'],
  ['so far this quarter', 'this_quarter'],
  ['over the last 30 days', 'last_30_days'],
  ['in the last three months', '2024-08-01..2024-10-31'],
  ['over the past year', '2023-11-20..2024-11-19'],
  ['between 2024-01-05 and 2024-02-10', '2024-01-05..2024-02-10'],
  ['between November and February 2024', '2023-11-01..2024-02-29'],
  ['from December 2023 to February', '2023-12-01..2024-02-29'],
  ['since June', '2024-06-01..2024-11-20'],
  ['after Q2', '2024-07-01..2024-11-20'],
  ['of all time', 'all'],
])('on 20 November 2024, "%s" is %s', (words, period) => {
  expect(ask(`orders ${words}`).query).toEqual(of(ORDERS, { period }));
});

test.each([
  ['revenue growth by region', 'growth'],
  ['average revenue by month', 'average'],
  ['revenue per customer', 'per customer'],
  ['revenue in Europe versus Asia Pacific', 'versus'],
  ['How does revenue compare?', 'compare'],
  ['How does revenue in Europe compare?', 'compare'],
  ['How do revenue and expenses vary?', 'vary'],
  ['How does revenue by region compare to last year?', 'compare'],
  ['Compare revenue by month with Europe', 'Compare'],
  ['Compare revenue by month to Europe', 'Compare'],
  ['Compare revenue by region between 2023 and 2024', 'Compare'],
  ['Compare revenue by region in 2023 and 2024', '2024'],
  ['Compare the top 2 months by revenue in Japan and Canada', 'Compare'],
  ['Compare product revenue', 'product'],
  ['revenue and cost of goods sold', 'cost of goods sold'],
  ['cost of goods sold by region', 'region'],
  ['opex last year', 'opex'],
  ['Why did revenue fall?', 'Why'],
  ['forecast revenue', 'forecast'],
  ['revenue in Atlantis', 'Atlantis'],
  ['revenue in America', 'America'],
  ['revenue for A', 'A'],
  ['How much cash did we generate last month?', 'generate'],
  ['How many customers did we get in May?', 'get'],
  ['revenue through March', 'through'],
  ['countries with revenue over 1m by month', 'over 1m'],
  ['revenue in 2031', '2031'],
  ['revenue in FY24', 'FY24'],
  ['revenue on 31 February 2024', '31 February 2024'],
  ['revenue on 03/04/2024', '03 / 04'],
  ['revenue in March 24', '24'],
  ['revenue between June 2024 and March 2024', 'between June 2024 and March 2024'],
  ['revenue in 2023 and 2024', '2024'],
  ['revenue last year to date', 'to date'],
  ['revenue for the year', 'year'],
  ['revenue excluding March', 'excluding March'],
  ['revenue - expenses', '-'],
  ['revenue / orders', '/'],
  ['current revenue', 'current'],
  ['revenue from non-discounted orders', 'non discounted'],
  ['revenue in Europe and Japan', 'Europe and Japan'],
  ['revenue excluding Japan and discounted orders', 'excluding Japan'],
  ['web revenue and partner orders', 'orders'],
  ['revenue from small orders', 'small'],
  ['orders over 1000', 'over 1000'],
  ['orders over 1000 by region', 'over 1000'],
  ['revenue by month over 2024', '2024'],
  ['countries with revenue over €1000', '€'],
  ['Which country had the largest order?', 'largest'],
  ['top 3 products by revenue in each region', 'top 3'],
  ['top 5 customers by revenue', 'top 5'],
  ['top 0 countries by revenue', '0'],
  ['highest revenue by region', 'highest'],
  ['worst month for expenses', 'worst'],
  ['how many pumps were sold', 'sold'],
  ['expenses by region', 'region'],
  ['revenue 📈', '📈'],
])('"%s" is asked about, for "%s"', (question, words) => {
  const outcome = ask(question);
  expect(outcome.query).toBeUndefined();
  expect(outcome.unplaced.join(' | ')).toContain(words);
});

describe('a name that fits several metrics', () => {
  test.each([
    ['revenue', BOOKS, 'has the closest name. It could also mean sales.revenue.'],
    ['revenue by region', REVENUE, 'alone fits the rest of the question. It could also mean revenue.total.'],
    ['revenue and orders', REVENUE, 'shares a cube with the other metrics'],
    ['What is revenue year to date?', BOOKS, 'lists this as a common question'],
    ['sales', REVENUE, 'is the first certified metric of that cube'],
  ])('in "%s" is %s, and the answer says why', (question, metric, reason) => {
    const { query, notes } = ask(question);
    expect(query.metrics[0]).toBe(metric);
    expect(notes.join()).toContain(`was read as ${metric}, which ${reason}`);
  });

  test.each([
    ['revenue', [REVENUE], REVENUE],
    ['revenue', [ORDERS, BOOKS, REVENUE], BOOKS],
    ['revenue', ['sales_overview.revenue'], REVENUE],
    ['sales', [NET], NET],
    ['How much is outstanding?', ['ap.outstanding_total'], 'ap.outstanding_total'],
    ['revenue by region', [BOOKS], REVENUE],
    ['turnover', [REVENUE], BOOKS],
  ])('in "%s", with %j preferred, is %s', (question, preferring, metric) => {
    expect(ask(question, { preferring }).query.metrics).toEqual([metric]);
  });

  test('offers the other as a ready query', () => {
    expect(ask('revenue last year').alternatives.map(({ query }) => query)).toEqual([
      of(REVENUE, { period: 'last_year' }),
    ]);
  });

  test('is asked about where no rule settles it', () => {
    const { choices } = ask('How much is outstanding?');
    expect(choices.map(({ query }) => query)).toEqual([of('ar.outstanding_total'), of('ap.outstanding_total')]);
  });
});

test('the choices are the nearest things that can be answered', () => {
  expect(ask('orders in Japan vs Canada').choices[0].query).toEqual(
    of(ORDERS, { ...by(COUNTRY), ...where(COUNTRY, 'in', ['Japan', 'Canada']) }),
  );
  expect(ask('orders by contry').choices[0]).toEqual({ label: 'Did you mean sales.country?' });
  expect(ask('orders excluding March').choices.map(({ query }) => query)).toEqual([of(ORDERS)]);
  expect(ask('Overheads in 2023').choices.map(({ query }) => query)).toEqual([
    of('expenses.total', { ...where('expenses.account', '=', 'Overheads'), period: '2023' }),
  ]);
});

describe('a follow-up', () => {
  const europe = where(REGION, '=', 'Europe');
  const previous = of(REVENUE, { ...by(COUNTRY), ...europe, period: '2023', ...ranked(REVENUE, 'desc', 2) });

  test.each([
    ['and last month?', { ...previous, period: 'last_month' }],
    ['What about Latin America?', { ...previous, ...where(REGION, '=', 'Latin America') }],
    ['by month', of(REVENUE, { ...by('month'), ...europe, period: '2023' })],
    ['and orders?', { ...previous, metrics: [ORDERS], ...ranked(ORDERS, 'desc', 2) }],
    ['top 3', { ...previous, limit: 3 }],
    ['excluding France', { ...previous, filters: [...europe.filters, ...where(COUNTRY, '!=', 'France').filters] }],
    ['How many orders?', of(ORDERS)],
    ['and expenses?', undefined],
    ['why?', undefined],
    ['?', undefined],
  ])('%s', (question, query) => {
    expect(ask(question, { previous }).query).toEqual(query);
  });
});

test('what a caller may not see is treated as a word that means nothing', async () => {
  const told = (question: string, word: string) => JSON.stringify(ask(question)).replaceAll(word, '…');
  expect(told('wages by department', 'wages')).toBe(told('zorps by department', 'zorps'));
  const allowed = askerOf(await exampleViewer('people.view_cost'), EXAMPLE_VALUES);
  expect(allowed('wages by department').query).toEqual(of('comp.total', by('comp.department')));
});

describe('another model', async () => {
  const project = createShopProject(`
cubes:
  - name: tickets
    sql_table: tickets
    dimensions:
      - { name: team, sql: team, type: string }
      - { name: from_city, title: Origin, sql: a, type: string }
      - { name: to_city, sql: b, type: string }
      - { name: year, sql: year, type: number }
    measures:
      - { name: count, type: count }
      - { name: opex, type: sum, sql: cost }
      - { name: avgWait, title: Average wait, type: avg, sql: wait }
`);
  const policy = {
    metrics: readable('tickets.count', 'tickets.avgWait', 'tickets.opex'),
    dimensions: readable('tickets.team', 'tickets.from_city', 'tickets.to_city', 'tickets.year'),
  };
  const cities = ['Zürich', 'Oslo'];
  const values = {
    'tickets.team': ['IT', 'it', 'C++', 'C#', 'Total', 'Human Resources', 'Cost of goods', 'Cost of sales'],
    'tickets.from_city': cities,
    'tickets.to_city': cities,
  };
  const askIt = askerOf(await viewerOf(project, policy), values);

  test.each([
    ['How many tickets by year?', of('tickets.count', by('tickets.year'))],
    ['average wait for IT', of('tickets.avgWait', where('tickets.team', 'in', ['IT', 'it']))],
    ['avg wait for C++', of('tickets.avgWait', where('tickets.team', '=', 'C++'))],
    ['tickets for Total', of('tickets.count', where('tickets.team', '=', 'Total'))],
    ['tickets where origin is zurich', of('tickets.count', where('tickets.from_city', '=', 'Zürich'))],
    ['operating expenses for HR', of('tickets.opex', where('tickets.team', '=', 'Human Resources'))],
    ['tickets for cost of sales', of('tickets.count', where('tickets.team', '=', 'Cost of sales'))],
    ['tickets for COGS', undefined],
    ['tickets last month', undefined],
  ])('%s', (question, query) => {
    expect(askIt(question).query).toEqual(query);
  });

  test('a value of two dimensions is asked about', () => {
    const dimensions = askIt('tickets in Oslo').choices.map(({ query }) => query.filters[0].dimension);
    expect(dimensions).toEqual(['tickets.from_city', 'tickets.to_city']);
  });
});

describe('for any run of words', () => {
  const phrases =
    `revenue|orders|expenses|cash|sales|net revenue|by|region|country|month|monthly|in|Europe|Japan|web|Q4|2023
|last month|top 3|which|most|excluding|and|with|over 100|discounted|how many|sorted by|between|since|the|what about`.split(
      '|',
    );
  const anyWords = fc.array(fc.constantFrom(...phrases), { minLength: 1, maxLength: 6 });
  const settings = { seed: 7, numRuns: 400 };

  test('an answer is a valid query that holds each value, period and segment that was named', () => {
    const traces = {
      Europe: 'Europe',
      Japan: 'Japan',
      web: 'Web',
      'top 3': '"limit":3',
      'over 100': '100',
      discounted: 'discounted',
      2023: '2023',
      excluding: /!=|not_in/,
    };
    let answered = 0;
    const property = fc.property(anyWords, (words) => {
      const { query } = ask(['orders', ...words].join(' '));
      if (!query) return;
      answered++;
      resolveQuery(viewer, query, 'UTC', Date.now());
      for (const word of words) if (traces[word.trim()]) expect(JSON.stringify(query)).toMatch(traces[word.trim()]);
    });
    fc.assert(property, settings);
    expect(answered).toBeGreaterThan(30);
  });

  test('an unknown word, wherever it stands, is asked about', () => {
    const property = fc.property(anyWords, fc.nat(6), (words, at) => {
      expect(ask(words.toSpliced(at, 0, 'zorp').join(' ')).unplaced.join()).toContain('zorp');
    });
    fc.assert(property, settings);
  });

  test('any text at all gets an outcome', () => {
    const property = fc.property(fc.string({ unit: 'binary', maxLength: 200 }), (text) => {
      expect(ask(`${text} zorp`).message).toContain('could not be placed');
    });
    fc.assert(property, { ...settings, numRuns: 100 });
  });
});

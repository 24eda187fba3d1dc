// Questions about the example, as of 20 November 2024, from a caller with every capability. They are model-written and
// model-labelled, by the matcher's author. `null` means that any answer would be wrong: the question is ambiguous, or
// no one query answers it.

const is = (dimension: string, value: string) => ({ dimension, operator: '=', value });
const top = (metric: string, limit?: number, direction = 'desc') => ({ sort: [{ metric, direction }], limit });

const [REVENUE, NET, ORDERS] = ['sales.revenue', 'sales.net_revenue', 'sales.order_count'];
const [EXPENSES, STAFF] = ['expenses.total', 'headcount.active'];

export const QUESTIONS: [question: string, expected: object | null][] = [
  ['How much turnover did we book in October?', { metrics: ['revenue.total'], period: '2024-10' }],
  [
    'Can you give me net sales by channel for last quarter?',
    { metrics: [NET], dimensions: ['sales.channel'], period: 'last_quarter' },
  ],
  ['how many orders came in this week', { metrics: [ORDERS], period: 'this_week' }],
  ["What's our current cash position?", { metrics: ['cash.balance'], period: 'today' }],
  ['Headcount by department, please', { metrics: [STAFF], dimensions: ['headcount.department'] }],
  ['What do customers owe us right now?', { metrics: ['ar.outstanding_total'], period: 'today' }],
  ['Break down 2023 expenses by account', { metrics: [EXPENSES], dimensions: ['expenses.account'], period: '2023' }],
  [
    'Which channel brought in the most revenue in September?',
    { metrics: [REVENUE], dimensions: ['sales.channel'], period: '2024-09', ...top(REVENUE, 1) },
  ],
  [
    'I need weekly order counts for Canada since 1 October',
    {
      metrics: [ORDERS],
      dimensions: ['week'],
      filters: [is('sales.country', 'Canada')],
      period: '2024-10-01..2024-11-20',
    },
  ],
  [
    'Average order value for small business customers YTD',
    { metrics: ['sales.average_order_value'], filters: [is('customers.segment', 'Small business')], period: 'ytd' },
  ],
  [
    'What were our five best-selling products last year?',
    { metrics: [REVENUE], dimensions: ['products.name'], period: 'last_year', ...top(REVENUE, 5) },
  ],
  [
    'payroll cost for Engineering in Q2',
    { metrics: ['comp.total'], filters: [is('comp.department', 'Engineering')], period: '2024-Q2' },
  ],
  ['How big is the gender pay gap?', { metrics: ['paygap.gender_median_gap'] }],
  [
    'Show bookings outside North America by quarter',
    {
      metrics: [REVENUE],
      dimensions: ['quarter'],
      filters: [{ dimension: 'sales.region', operator: '!=', value: 'North America' }],
    },
  ],
  ['How many different customers bought from us in July?', { metrics: ['sales.customer_count'], period: '2024-07' }],
  [
    'Income and costs month by month this year',
    { metrics: ['revenue.total', EXPENSES], dimensions: ['month'], period: 'this_year' },
  ],
  [
    'valve sales in Germany, Jan-Mar 2024',
    {
      metrics: [REVENUE],
      filters: [is('products.category', 'Valves'), is('sales.country', 'Germany')],
      period: '2024-01-01..2024-03-31',
    },
  ],
  [
    'Which countries did less than 200k in net revenue in 2023?',
    {
      metrics: [NET],
      dimensions: ['sales.country'],
      filters: [{ metric: NET, operator: '<', value: 200_000 }],
      period: '2023',
    },
  ],
  [
    'How much did we give away in discounts and refunds last month?',
    { metrics: ['sales.deductions'], period: 'last_month' },
  ],
  [
    'What was in the operating account on 30 June?',
    { metrics: ['cash.balance'], filters: [is('cash.account', 'Operating')], period: '2024-06-30' },
  ],
  [
    'Number of discounted orders per channel over the past 90 days',
    { metrics: [ORDERS], dimensions: ['sales.channel'], segments: ['sales.discounted'], period: 'last_90_days' },
  ],
  [
    'Which department has the fewest staff?',
    { metrics: [STAFF], dimensions: ['headcount.department'], ...top(STAFF, 1, 'asc') },
  ],
  ['Accounts payable as of the end of Q3', { metrics: ['ap.outstanding_total'], period: '2024-Q3' }],
  [
    'How are partner sales doing in Japan this quarter?',
    {
      metrics: [REVENUE],
      filters: [is('sales.channel', 'Partner'), is('sales.country', 'Japan')],
      period: 'this_quarter',
    },
  ],
  [
    'daily revenue for New Zealand between 4 November and 10 November',
    {
      metrics: [REVENUE],
      dimensions: ['day'],
      filters: [is('sales.country', 'New Zealand')],
      period: '2024-11-04..2024-11-10',
    },
  ],
  [
    'What was our most expensive month in 2023?',
    { metrics: [EXPENSES], dimensions: ['month'], period: '2023', ...top(EXPENSES, 1) },
  ],
  [
    'Net revenue by category, leaving out services',
    {
      metrics: [NET],
      dimensions: ['products.category'],
      filters: [{ dimension: 'products.category', operator: '!=', value: 'Services' }],
    },
  ],
  ['How many employees did we have in December 2023?', { metrics: [STAFF], period: '2023-12' }],
  [
    'gross sales and net sales for booster pumps',
    { metrics: [REVENUE, NET], filters: [is('products.name', 'Booster pump')] },
  ],
  [
    'Plot the marketing costs for the first half of the year by month',
    {
      metrics: [EXPENSES],
      dimensions: ['month'],
      filters: [is('expenses.account', 'Marketing')],
      period: '2024-Q1..2024-Q2',
    },
  ],
  ['oders by regoin last week', { metrics: [ORDERS], dimensions: ['sales.region'], period: 'last_week' }],
  [
    'Rank the customer segments by AOV',
    { metrics: ['sales.average_order_value'], dimensions: ['customers.segment'], ...top('sales.average_order_value') },
  ],

  ['How did we do last quarter?', null],
  ['Give me the totals by account', null],
  ["What's outstanding at the moment?", null],
  ['Which region is best?', null],
  ['How were sales over the summer?', null],
  ['Show me recent orders', null],
  ['Numbers for Europe please', null],

  ['How does this October compare with last October for net sales?', null],
  ['What share of revenue comes from the web channel?', null],
  ['What is our profit margin?', null],
  ['How many new customers did we win in August?', null],
  ['Will we have enough cash next March?', null],
  ['What is the average salary in Finance?', null],
  ['Revenue in the UK year on year', null],
  ['How many flow meters did we sell in May?', null],
  ['Who are our ten biggest debtors?', null],
  ['How many staff did we get in 2024?', null],
  ['What is the best-selling category in each country?', null],
];

import fc from 'fast-check';
import { getIntrospectionQuery } from 'graphql';
import { afterAll, describe, expect, test } from 'vitest';
import { startSqlProxy } from '../../../../lib/sql-proxy/server.ts';
import { startApp } from '../../../support/app.ts';
import { enabled, jsonLines, ok } from '../../../support/client.ts';
import { load, openShop, readable, SALES } from '../../../support/shop.ts';
import { OPEN, shopWithNotes } from './clients.ts';
import { waysFor } from './ways.ts';

const app = await startApp(shopWithNotes());
const proxy = await startSqlProxy({ url: app.runtime.url, port: 0 });
afterAll(() => proxy.close());

const profiles = {
  europe: { row_access: { 'sales.region': ['Europe'] } },
  retail: { metrics: readable('sales.revenue'), row_access: { 'buyers.kind': ['retail'] } },
};
const endpoints = { ...OPEN.endpoints, ...enabled('POST /v1/sql', 'POST /v1/query/natural-language') };
const policy = { ...OPEN, endpoints, profiles };

describe('every way of asking gives the same rows', async () => {
  const tenant = await openShop(app);
  await tenant.setPolicy(policy);
  const metrics = ['sales.revenue'];
  // The rows for no profile, for europe and for retail.
  const QUESTIONS = [
    [{ metrics }, 'SELECT MEASURE(revenue) FROM sales', [[101]], [[30.3]], [[70.7]]],
    [
      { metrics: ['sales.count', 'sales.mean'], period: '2024-01' },
      "SELECT COUNT(*), AVG(mean) FROM sales WHERE sold_at >= '2024-01-01' AND sold_at < '2024-02-01'",
      ...[[[2, 15.15]], [[2, 15.15]], 'UNKNOWN_METRIC'],
    ],
    [{ metrics, segments: ['large'] }, 'SELECT SUM(revenue) FROM sales WHERE large', [[70.7]], [[null]], [[70.7]]],
    [
      { metrics, filters: [{ dimension: 'region', operator: '!=', value: 'Asia' }] },
      "SELECT SUM(revenue) FROM sales WHERE region <> 'Asia' OR region IS NULL",
      ...[[[70.7]], [[30.3]], [[40.4]]],
    ],
    [
      { metrics, dimensions: ['month', 'region'] },
      "SELECT date_trunc('month', sold_at), region, SUM(revenue) FROM sales GROUP BY 1, 2 ORDER BY 1, 2",
      [
        ['2024-01-01', 'Europe', 30.3],
        ['2024-02-01', 'Asia', 30.3],
        ['2024-02-01', null, 40.4],
      ],
      [['2024-01-01', 'Europe', 30.3]],
      [
        ['2024-02-01', 'Asia', 30.3],
        ['2024-02-01', null, 40.4],
      ],
    ],
    [
      { metrics, dimensions: ['buyers.kind'], sort: [{ metric: 'revenue', direction: 'desc' }], limit: 1 },
      'SELECT buyers.kind, SUM(revenue) AS sold FROM sales GROUP BY 1 ORDER BY sold DESC LIMIT 1',
      ...[[['retail', 70.7]], [['trade', 30.3]], [['retail', 70.7]]],
    ],
    [
      { metrics: ['sales.margin'] },
      'SELECT MEASURE(margin) FROM sales',
      'FORBIDDEN_CAPABILITY',
      'FORBIDDEN_CAPABILITY',
      'UNKNOWN_METRIC',
    ],
  ];

  test.each([
    [null, 0],
    ['europe', 1],
    ['retail', 2],
  ])('under the profile %s', async (profile, at) => {
    const { batch, ...ways } = await waysFor(app, proxy, (await tenant.key(['read'], { profile })).key);
    for (const [query, sql, ...answers] of QUESTIONS) {
      for (const [way, ask] of Object.entries(query.dimensions ? ways : { ...ways, batch })) {
        // The proxy has SQLSTATEs for codes, and SQL has no name for a count that is closed.
        const isOwnError =
          typeof answers[at] === 'string' && (way === 'proxy' || (way === 'sql' && sql.includes('COUNT(*)')));
        expect(await ask({ query, sql }), `${way}: ${sql}`).toEqual(isOwnError ? expect.any(String) : answers[at]);
      }
    }
  });
});

test('two tenants that differ only in what a caller may not see give it equal answers, by every route', async () => {
  const hidden = ['sales.margin', 'sales.closed', 'sales.count', 'sales.note', 'sales.city', 'staff.pay'];
  const narrow = {
    metrics: readable('sales.revenue'),
    dimensions: readable('sales.region', 'buyers.kind'),
    row_access: { 'sales.region': ['Europe'] },
  };
  const callerIn = async (sales, rank, opened) => {
    const tenant = await openShop(app, {}, sales);
    await tenant.setPolicy({ ...policy, ...opened, profiles: { narrow: { ...narrow, schemas: OPEN.schemas } } });
    ok(await tenant.admin('POST /v1/admin/records/Note', jsonLines([{ title: 'One', rank }])));
    if (rank > 1) await load(tenant, 'staff', 'pay\n1\n');
    return (await tenant.key(['read'], { profile: 'narrow' })).call;
  };
  const otherwise = `${SALES.replace('Oslo', 'Bergen').replace(',a\n', ',z\n').replace('Asia', 'Africa').replace('30.30', '9.99')}5,2023-01-01 00:00:00,Oceania,Suva,2,7.00,e\n`;
  const callers = [
    await callerIn(SALES, 1, { metrics: narrow.metrics, dimensions: narrow.dimensions }),
    await callerIn(otherwise, 2, {
      metrics: { ...OPEN.metrics, 'sales.closed': 'read' },
      dimensions: { ...OPEN.dimensions, 'sales.note': 'read' },
      schemas: { Note: { fields: ['id', 'title', 'email', 'rank'] } },
    }),
  ];

  const orHidden = (...open) =>
    fc.oneof({ weight: 2, arbitrary: fc.constantFrom(...open) }, fc.constantFrom(...hidden));
  const parts = fc.record({
    metric: orHidden('sales.revenue'),
    by: orHidden('sales.region', 'buyers.kind'),
    value: fc.constantFrom('Europe', 'Asia', 'Africa', 'Oslo', 'trade', 'retail', 'z'),
  });
  const tool = (name, args) => [
    'POST /v1/mcp',
    { jsonrpc: '2.0', id: 1, method: 'tools/call', params: { name, arguments: args } },
  ];
  const bare = (name) => name.split('.')[1];
  const requestsFor = ({ metric, by, value }) => {
    const query = { metrics: [metric], dimensions: [by], filters: [{ dimension: by, operator: '!=', value }] };
    return [
      ['POST /v1/query', query],
      ['POST /v1/query/validate', query],
      ['POST /v1/metrics/batch', { queries: [{ key: 'a', id: metric, filters: query.filters }] }],
      [`GET /v1/metrics/${metric}?${by}=${value}&group_by=month`],
      [`GET /v1/dimensions/${by}/values`],
      [
        'POST /v1/graphql',
        { query: `{ metrics(names: ["${metric}"]) { dimensions data(dimensions: ["${by}"]) { dimensions values } } }` },
      ],
      [
        'POST /v1/sql',
        {
          sql: `SELECT ${by}, MEASURE(${bare(metric)}) FROM ${metric.split('.')[0]} WHERE ${by} <> '${value}' GROUP BY 1`,
        },
      ],
      ['POST /v1/query/natural-language', { question: `${bare(metric)} by ${bare(by)}` }],
      ['POST /v1/query/natural-language', { question: `${bare(metric)} in ${value}` }],
      tool('query_metrics', query),
    ];
  };
  const statuses = new Set();
  const agree = async (requests) => {
    for (const [route, body] of requests) {
      const replies = await Promise.all(
        callers.map((call) => call(route, body, { accept: 'application/json, text/event-stream' })),
      );
      const changing = /(qry|rec)_[0-9a-f]+|(request_id|execution_time_ms|data_freshness|computedAt)\\?":[^,}]+/g;
      const [first, second] = replies.map(({ status, text }) => `${status} ${text.replace(changing, '#')}`);
      expect(second, `${route} ${JSON.stringify(body)}`).toBe(first);
      statuses.add(replies[0].status);
    }
  };

  await agree([
    ...['metrics', 'dimensions', 'context/metrics', 'sql/tables', 'openapi.json'].map((path) => [`GET /v1/${path}`]),
    ['POST /v1/graphql', { query: getIntrospectionQuery() }],
    ['POST /v1/mcp', { jsonrpc: '2.0', id: 1, method: 'tools/list' }],
    tool('list_Note_records', {}),
    tool('list_Note_records', { rank: 2 }),
  ]);
  await fc.assert(
    fc.asyncProperty(parts, (each) => agree(requestsFor(each))),
    { seed: 2026, numRuns: 14, endOnFailure: true },
  );
  expect([...statuses].sort()).toEqual([200, 400, 404, 422]);
});

import { buildClientSchema, getIntrospectionQuery } from 'graphql';
import { serverAudits } from 'graphql-http';
import { describe, expect, test } from 'vitest';
import { startApp } from '../../../support/app.ts';
import { jsonLines, ok, outcome } from '../../../support/client.ts';
import { openShop } from '../../../support/shop.ts';
import { mcpClient, OPEN, shopWithNotes } from './clients.ts';

const app = await startApp(shopWithNotes());
const tenant = await openShop(app);
await tenant.setPolicy(OPEN);
const { call, key } = await tenant.key(['read']);

test('the context for AI clients has the visible catalog with its prose, and how to ask', async () => {
  const context = ok(await call('GET /v1/context/metrics'));
  expect(context).toMatchObject({
    timezone: 'UTC',
    currency: 'USD',
    periods: expect.arrayContaining(['ytd']),
    segments: [{ name: 'sales.large' }],
  });
  expect(context.metrics[0]).toMatchObject({ name: 'sales.revenue', synonyms: ['turnover'] });
  expect(JSON.stringify(context)).not.toMatch(/margin|closed|note/);
});

describe('GraphQL', () => {
  const graphql = (query, variables?: object) => call('POST /v1/graphql', { query, variables });

  test('passes every audit of graphql-http but those of GET', async () => {
    const fetchFn = (url, init) =>
      fetch(url, { ...init, headers: { ...init?.headers, authorization: `Bearer ${key}` } });
    const audits = serverAudits({ url: `${app.runtime.url}/v1/graphql`, fetchFn }).filter(
      ({ name }) => !/\bGET\b|URL-encoded/.test(name),
    );
    const results = [];
    for (const { fn } of audits) results.push(await fn());
    const failed = results.filter(({ status }) => status !== 'ok');
    expect(failed.map(({ name, response }) => `${name}: ${response.status}`)).toEqual([]);
    expect(results.length).toBeGreaterThan(50);
  });

  test('answers in the shape of the contract, and logs the metrics that left', async () => {
    const reply = await graphql(
      `query ($filters: [Filter!]) { metrics(names: ["revenue", "sales.count"]) {
        name data(dimensions: ["region"], filters: $filters, period: "2024") { dimensions values } metadata { certified lastUpdated } } }`,
      { filters: { dimension: 'region', operator: 'in', value: ['Europe', null] } },
    );
    const lastUpdated = ok(await tenant.admin('GET /v1/admin/datasets/sales')).data.loaded_at;
    const points = (europe, none) => [
      { dimensions: ['Europe'], values: [europe] },
      { dimensions: [null], values: [none] },
    ];
    expect(ok(reply)).toEqual({
      data: {
        metrics: [
          { name: 'sales.revenue', data: points(30.3, 40.4), metadata: { certified: true, lastUpdated } },
          { name: 'sales.count', data: points(2, 1), metadata: { certified: false, lastUpdated } },
        ],
      },
    });
    expect((await tenant.logRow(reply)).metrics.sort()).toEqual(['sales.count', 'sales.revenue']);
  });

  test("one field's error has its code, leaves the rest alone, and is in the log", async () => {
    const reply = await graphql('{ a: query(metrics: ["count"]) { rows } b: query(metrics: ["margin"]) { rows } }');
    expect(ok(reply)).toMatchObject({
      data: { a: { rows: [[4]] }, b: null },
      errors: [
        { path: ['b'], extensions: { code: 'FORBIDDEN_CAPABILITY', details: { capability: 'sales.view_margin' } } },
      ],
    });
    expect(await tenant.logRow(reply)).toMatchObject({ gate: 'capability', metrics: ['sales.count'] });
  });

  test('introspection works, and names no metric', async () => {
    const reply = await graphql(getIntrospectionQuery());
    expect(Object.keys(buildClientSchema(ok(reply).data).getQueryType().getFields())).toEqual([
      'metrics',
      'dimensions',
      'query',
    ]);
    expect(reply.text).not.toMatch(/sales|revenue/);
  });

  const times = (count, part) => Array.from({ length: count }, (_, n) => part(n)).join(' ');
  test.each([
    ['a mutation', 'mutation { metrics { name } }', 'mutation is not supported'],
    ['a subscription', 'subscription { metrics { name } }', 'subscription is not supported'],
    ['depth', `{ __type(name: "Query") { ${'ofType { '.repeat(20)} name ${'}'.repeat(22)}`, 'depth of 15'],
    ['aliases', `{ ${times(51, (n) => `a${n}: __typename`)} }`, '50 aliases'],
    ['nesting without end', '{ a '.repeat(20_000), '2000 tokens'],
    ['a cycle of fragments', '{ ...A } fragment A on Query { ...A }', '500 fields'],
    [
      'fragments that double',
      `{ ...F0 } ${times(40, (n) => `fragment F${n} on Query { ...F${n + 1} ...F${n + 1} }`)}`,
      '500 fields',
    ],
    [
      'queries',
      `{ metrics(names: ["count", "revenue"]) { ${times(26, (n) => `a${n}: data { value }`)} } }`,
      '50 queries',
    ],
  ])('refuses %s by name', async (_, query, named) => {
    expect((await graphql(query)).json.errors[0].message).toContain(named);
  });

  test('a fault of ours is a 503 with no data', async () => {
    const own = await openShop(app);
    await own.setPolicy(OPEN);
    const noFiles = ({ method }) => (method === 'GET' ? 'fail' : undefined);
    const reply = await app.tap.during(noFiles, () =>
      own.admin('POST /v1/graphql', { query: '{ query(metrics: ["count"]) { rows } }' }),
    );
    expect(outcome(reply)).toBe('503 UNAVAILABLE');
  });
});

describe.each([
  ['the current revision', { versionNegotiation: { mode: 'auto' } }],
  ['a client of 2025', undefined],
])('MCP, with %s', (_, options) => {
  const toolsOf = async (secret) => (await (await mcpClient(app.runtime.url, secret, options)).listTools()).tools;
  const METRIC_TOOLS = [
    'list_metrics',
    'list_dimensions',
    'list_dimension_values',
    'query_metrics',
    'get_query_result',
  ];

  test('lists the tools whose endpoints the caller passes every gate of', async () => {
    const tools = await toolsOf(key);
    expect(tools.map(({ name }) => name)).toEqual([...METRIC_TOOLS, 'list_Note_records', 'get_Note_record']);
    expect(Object.keys(tools[5].inputSchema.properties)).toEqual(['id', 'title', 'email', 'fields', 'limit', 'cursor']);

    const endpoints = {
      'POST /v1/mcp': { enabled: true },
      'GET /v1/extras': { enabled: true },
      'GET /v1/notes': { enabled: true, require_signature: true },
    };
    const other = await app.tenant({ ...OPEN, endpoints }, { features: ['extras'] });
    expect((await toolsOf(other.adminKey)).map(({ name }) => name)).toEqual(['list_Extra_records']);
  });

  test('reads records through the field filter, and logs what left with sensitive arguments masked', async () => {
    const own = await app.tenant(OPEN);
    const notes = [
      { title: 'One', email: 'a@example.com', rank: 1 },
      { title: 'Two', rank: 2 },
    ];
    const { ids } = ok(await own.admin('POST /v1/admin/records/Note', jsonLines(notes))).data;
    const client = await mcpClient(app.runtime.url, own.adminKey, options);
    const use = (name, args) => client.callTool({ name, arguments: args });

    expect((await use('get_Note_record', { id: ids[1] })).structuredContent).toEqual({
      data: { id: ids[1], title: 'Two' },
    });
    const { pagination } = (await use('list_Note_records', { limit: 1 })).structuredContent;
    expect(
      (await use('list_Note_records', { limit: 1, cursor: pagination.next_cursor })).structuredContent.data,
    ).toMatchObject([{ title: 'One' }]);
    expect(await use('list_Note_records', { rank: 1 })).toMatchObject({
      isError: true,
      content: [{ text: expect.stringContaining('INVALID_FIELD') }],
    });
    await use('list_Note_records', { email: 'a@example.com' });
    const [row, refused] = ok(await own.admin('GET /v1/admin/access-log?endpoint=POST%20/v1/mcp')).data;
    expect(row).toMatchObject({
      record_ids: [ids[0]],
      fields: ['id', 'title', 'email'],
      body: expect.not.stringContaining('a@example'),
    });
    expect(refused.gate).toBe('fields');
  });

  test('a tool that is closed cannot be called, and is answered as one that does not exist', async () => {
    const client = await mcpClient(app.runtime.url, key, options);
    const errorOf = (name) =>
      client.callTool({ name, arguments: {} }).then(String, ({ message }) => message.replace(name, ''));
    expect([await errorOf('nope'), await errorOf('list_Extra_records')]).toEqual(
      Array(2).fill(expect.stringContaining('There is no tool ""')),
    );
    expect(ok(await tenant.admin('GET /v1/admin/access-log?endpoint=POST%20/v1/mcp')).data[0].gate).toBe(
      'organization',
    );
  });
});

describe('MCP', () => {
  const accept = 'application/json, text/event-stream';
  const rpc = (method) => ({ jsonrpc: '2.0', id: 1, method });
  test.each([
    ['a foreign origin', rpc('tools/list'), { origin: 'https://example.com' }, 403],
    ['a stream that would stay open', rpc('subscriptions/listen'), {}, 404],
    ['the other such stream', rpc('events/stream'), {}, 404],
    ['several calls in one', [rpc('tools/list'), rpc('tools/list')], {}, 400],
  ])('refuses %s', async (_, message, headers, status) => {
    expect((await call('POST /v1/mcp', message, { accept, ...headers })).status).toBe(status);
  });

  test('serves its own origin, takes a notification, and has no GET', async () => {
    expect((await call('POST /v1/mcp', rpc('tools/list'), { accept, origin: app.runtime.url })).text).toContain(
      'query_metrics',
    );
    expect(
      (await call('POST /v1/mcp', { jsonrpc: '2.0', method: 'notifications/initialized' }, { accept })).status,
    ).toBe(202);
    expect(outcome(await call('GET /v1/mcp'))).toBe('405 METHOD_NOT_ALLOWED');
  });
});

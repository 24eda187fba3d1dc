import { Client } from 'pg';
import { startRuntime } from '../../lib/local/runtime.ts';
import { startSqlProxy } from '../../lib/sql-proxy/server.ts';
import { createScratchFolder } from '../fixtures.ts';
import { type Figure, measureInTurns, measureMs, ratioFigure } from '../measure.ts';
import { createStarTenant, writeStarProject } from './data.ts';

const EXPECTED_ROWS = 12 * 8;

let queryCount = 0;

/** Each query filters on a new amount, so that the cache cannot answer it. */
function nextThreshold(): string {
  queryCount++;
  return (queryCount / 100).toFixed(2);
}

const query = (value: string) => ({
  metrics: ['sales.revenue'],
  dimensions: ['month', 'customers.region'],
  filters: [{ dimension: 'sales.amount', operator: '>', value }],
  period: '2024',
});

const sql = (value: string): string => `
  SELECT date_trunc('month', metric_date), customers.region, SUM(revenue) FROM sales
  WHERE amount > ${value} AND metric_date >= '2024-01-01' AND metric_date < '2025-01-01' GROUP BY 1, 2`;

const GRAPHQL = `query ($metrics: [String!], $dimensions: [String!], $filters: [Filter!], $period: String) {
  metrics(names: $metrics) { data(dimensions: $dimensions, filters: $filters, period: $period) { dimensions values } } }`;

/** Runs the same uncached query through each interface. Counting its rows catches a failure that comes inside a 200. */
export async function benchmarkConsumers(): Promise<Figure[]> {
  const runtime = await startRuntime({ project: writeStarProject('plain'), stateDir: createScratchFolder(), port: 0 });
  const tenant = await createStarTenant(runtime, 1_000_000);
  const proxy = await startSqlProxy({ url: runtime.url, port: 0 });
  const database = new Client({ host: proxy.host, port: proxy.port, user: 'bench', password: tenant.key });
  try {
    await database.connect();
    const post = async (route: string, body: object) =>
      JSON.parse((await tenant.call(`POST /v1/${route}`, body)).replace(/^event: message\ndata: /, ''));
    const contender = (fetchRows: (value: string) => Promise<unknown[]>) => () =>
      measureMs(async () => {
        const { length } = await fetchRows(nextThreshold());
        if (length !== EXPECTED_ROWS) throw new Error(`Expected ${EXPECTED_ROWS} rows, and got ${length}`);
      });
    const toolCall = (value: string) => ({
      jsonrpc: '2.0',
      id: 1,
      method: 'tools/call',
      params: { name: 'query_metrics', arguments: query(value) },
    });
    const { REST, ...others } = await measureInTurns(
      {
        REST: contender(async (value) => (await post('query', query(value))).data.rows),
        GraphQL: contender(
          async (value) => (await post('graphql', { query: GRAPHQL, variables: query(value) })).data.metrics[0].data,
        ),
        SQL: contender(async (value) => (await post('sql', { sql: sql(value) })).data.rows),
        'The SQL proxy': contender(async (value) => (await database.query(sql(value))).rows),
        MCP: contender(async (value) => (await post('mcp', toolCall(value))).result.structuredContent.data.rows),
      },
      { rounds: 41, warmUp: 20 },
    );
    return Object.entries(others).map(([name, ms]) =>
      ratioFigure(`${name}, against the same uncached query by REST`, ms, REST, 1.2),
    );
  } finally {
    await database.end();
    await proxy.close();
    await runtime.close();
  }
}

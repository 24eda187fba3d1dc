// One question, as each consumer would put it. Every way gives rows, or the code of its error.
import pg from 'pg';
import { onTestFinished } from 'vitest';
import { mcpClient } from './clients.ts';

const rowsOrCode = ({ data, error }) => data?.rows ?? error.code;

export async function waysFor(app, proxy, key: string) {
  const call = app.client(key);
  const mcp = await mcpClient(app.runtime.url, key);
  // A bucket is a timestamp on the wire, and a sum is text.
  const getTypeParser = (oid) => (text) =>
    oid === 1114 ? text.slice(0, 10) : [20, 23, 701, 1700].includes(oid) ? Number(text) : text;
  const database = new pg.Client({
    host: proxy.host,
    port: proxy.port,
    user: 'any',
    password: key,
    types: { getTypeParser },
  });
  await database.connect();
  onTestFinished(() => database.end());

  return {
    rest: async ({ query }) => rowsOrCode((await call('POST /v1/query', query)).json),
    sql: async ({ sql }) => rowsOrCode((await call('POST /v1/sql', { sql })).json),
    proxy: ({ sql }) =>
      database.query({ text: sql, rowMode: 'array' }).then(
        ({ rows }) => rows,
        () => 'refused',
      ),
    mcp: async ({ query }) =>
      rowsOrCode(JSON.parse((await mcp.callTool({ name: 'query_metrics', arguments: query })).content[0].text)),
    async graphql({ query: variables }) {
      const query = `query ($metrics: [String!], $dimensions: [String!], $filters: [Filter!], $segments: [String!], $period: String, $sort: [Sort!], $limit: Int) {
        metrics(names: $metrics) { data(dimensions: $dimensions, filters: $filters, segments: $segments, period: $period, sort: $sort, limit: $limit) { dimensions values } } }`;
      const { data, errors } = (await call('POST /v1/graphql', { query, variables })).json;
      if (errors) return errors[0].extensions.code;
      return data.metrics[0].data.map(({ dimensions }, at) => [
        ...dimensions,
        ...data.metrics.flatMap((metric) => metric.data[at].values),
      ]);
    },
    async batch({ query: { metrics, ...slice } }) {
      const queries = metrics.map((id) => ({ key: id, id, ...slice }));
      const results = Object.values((await call('POST /v1/metrics/batch', { queries })).json.results);
      return results.find(({ ok }) => !ok)?.error.code ?? [results.map(({ data }) => data.value)];
    },
  };
}

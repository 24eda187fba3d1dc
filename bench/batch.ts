import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { DAY_MS } from '../lambdas/base/calendar.ts';
import { createSeededRandom } from '../lib/local/demo/random.ts';
import { startRuntime } from '../lib/local/runtime.ts';
import { PACKAGE_ROOT } from '../lib/package-root.ts';
import { type BenchTenant, createBenchTenant, createScratchFolder } from './fixtures.ts';
import { type Figure, measureInTurns, measureMs, ratioFigure } from './measure.ts';

const ROWS = 1_000_000;
const START_TIME = Date.UTC(2023, 0, 1);
const END_TIME = Date.UTC(2025, 0, 1);

const MODEL = `
cubes:
  - name: sales
    sql_table: sales
    dimensions:
      - { name: sold_at, sql: sold_at, type: time }
    measures:
      - { name: revenue, type: sum, sql: amount }
      - { name: discounts, type: sum, sql: discount }
      - { name: units, type: sum, sql: quantity }
      - { name: orders, type: count }
      - { name: largest, type: max, sql: amount }
      - { name: mean_quantity, type: avg, sql: quantity }
      - { name: web_revenue, type: sum, sql: amount, filters: [{ sql: "{CUBE}.channel = 'web'" }] }
      - { name: discounted_orders, type: count, filters: [{ sql: "{CUBE}.discount > 0" }] }
      - { name: net_revenue, type: number, sql: "{revenue} - {discounts}" }
      - { name: order_value, type: number, sql: "{revenue} / {orders}" }
`;

const METRICS = [...MODEL.matchAll(/name: (\w+), type:/g)].map(([, name]) => `sales.${name}`);
const PERIODS = ['ytd', 'qtd', 'mtd', 'last_30_days', 'last_365_days'];

/** The queries of a dashboard: ten metrics, each for five periods. The first query alone is the batch of one. */
const QUERIES = METRICS.flatMap((id) => PERIODS.map((period) => ({ key: `${id} ${period}`, id, period })));

function generateSalesCsv(): string {
  const { between, chance, pick } = createSeededRandom(1);
  const lines = Array.from({ length: ROWS }, (_, row) => {
    const time = new Date(START_TIME + ((END_TIME - START_TIME) * row) / ROWS)
      .toISOString()
      .slice(0, 19)
      .replace('T', ' ');
    const amounts = [between(100, 99_999), chance(0.2) ? between(1, 99) : 0].map((cents) => (cents / 100).toFixed(2));
    return [time, pick(['web', 'shop', 'partner']), between(1, 9), ...amounts].join(',');
  });
  return `sold_at,channel,quantity,amount,discount\n${lines.join('\n')}\n`;
}

async function loadSales(url: string, { key }: BenchTenant): Promise<void> {
  const file = path.join(createScratchFolder(), 'sales.csv');
  fs.writeFileSync(file, generateSalesCsv());
  const command = [path.join(PACKAGE_ROOT, 'dist', 'sluicegate.js'), 'load', 'sales', file, '--url', url, '--json'];
  await promisify(execFile)(process.execPath, command, { env: { ...process.env, SLUICEGATE_KEY: key } });
}

/** Times a batch of `count` queries. Every request has an `asOf` of its own, so no cached result can answer it. */
async function measureBatch(tenant: BenchTenant, count: number, daysBack: number): Promise<number> {
  const asOf = new Date(END_TIME - (daysBack + 1) * DAY_MS).toISOString().slice(0, 10);
  let body = '';
  const ms = await measureMs(async () => {
    body = await tenant.call('POST /v1/metrics/batch', { asOf, queries: QUERIES.slice(0, count) });
  });
  // A batch is a 200 even when its items fail.
  const results = Object.values<{ data?: { value: number | null } }>(JSON.parse(body).results);
  if (results.filter(({ data }) => data?.value).length !== count) {
    throw new Error(`Not every item has a value: ${body}`);
  }
  return ms;
}

/** Compares a batch of 50 metric queries with a batch of one. */
export async function benchmarkBatch(): Promise<Figure[]> {
  const project = createScratchFolder();
  fs.mkdirSync(path.join(project, 'model'));
  fs.writeFileSync(path.join(project, 'model', 'sales.yml'), MODEL);
  const runtime = await startRuntime({ project, stateDir: createScratchFolder(), port: 0 });
  try {
    const tenant = await createBenchTenant(runtime, {
      endpoints: { 'POST /v1/metrics/batch': { enabled: true } },
      metrics: Object.fromEntries(METRICS.map((name) => [name, 'read'])),
    });
    await loadSales(runtime.url, tenant);
    const { one, fifty } = await measureInTurns(
      { one: (round) => measureBatch(tenant, 1, 2 * round), fifty: (round) => measureBatch(tenant, 50, 2 * round + 1) },
      { rounds: 41, warmUp: 10 },
    );
    return [ratioFigure('Batch of 50 against a batch of one, on 1 million rows', fifty, one, 3)];
  } finally {
    await runtime.close();
  }
}

import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { PACKAGE_ROOT } from '../lib/package-root.ts';
import { residentMb, startDev } from './dev-process.ts';
import { createScratchFolder } from './fixtures.ts';
import { type Figure, ratioFigure } from './measure.ts';

const CLI = path.join(PACKAGE_ROOT, 'dist', 'sluicegate.js');
/** This module prints the peak memory that the kernel recorded, which sampling could miss. */
const REPORT_USAGE =
  'data:text/javascript,process.on("exit",()=>console.error(JSON.stringify(process.resourceUsage())))';
const REGIONS = ['Europe', 'Asia', '"Americas, North"', 'Oceania'];
const BATCH_ROWS = 50_000;

const runNode = (args: string[], env: NodeJS.ProcessEnv = {}) =>
  promisify(execFile)(process.execPath, args, { env: { ...process.env, ...env } });

function generateOrderLine(index: number): string {
  const orderedAt = new Date(Date.UTC(2023, 0, 1) + index * 6000).toISOString().slice(0, 19);
  const amount = (((index * 7919) % 500_000) / 100).toFixed(2);
  return `${index},${orderedAt},${(index * 31) % 100_000},${REGIONS[index % 4]},SKU-${(index * 17) % 5000},${1 + (index % 9)},${amount}\n`;
}

function writeOrdersFile(rows: number): string {
  const file = path.join(createScratchFolder(), 'orders.csv');
  fs.writeFileSync(file, 'id,ordered_at,customer_id,region,sku,quantity,amount\n');
  for (let start = 0; start < rows; start += BATCH_ROWS) {
    fs.appendFileSync(
      file,
      Array.from({ length: BATCH_ROWS }, (_, index) => generateOrderLine(start + index)).join(''),
    );
  }
  return file;
}

/** Measures the whole `load` command, from its start to the commit. */
async function measureLoad(rows: number, env: NodeJS.ProcessEnv) {
  const file = writeOrdersFile(rows);
  const start = performance.now();
  const { stdout, stderr } = await runNode(['--import', REPORT_USAGE, CLI, 'load', 'orders', file, '--json'], env);
  const ms = performance.now() - start;
  if (JSON.parse(stdout).row_count !== rows) throw new Error(`Expected ${rows} rows, and got ${stdout}`);
  const usage: NodeJS.ResourceUsage = JSON.parse(stderr);
  const fileMb = fs.statSync(file).size / 2 ** 20;
  fs.rmSync(file);
  return { ms, cpuMs: (usage.userCPUTime + usage.systemCPUTime) / 1000, peakMb: usage.maxRSS / 1024, fileMb };
}

/** Measures how the time and memory of `sluicegate load` grow with the size of the file. */
export async function benchmarkLoad(): Promise<Figure[]> {
  const dev = await startDev('--no-demo');
  let serverMb = 0;
  const watch = setInterval(() => {
    serverMb = Math.max(serverMb, residentMb(dev.pid));
  }, 500);
  try {
    const tenant = ['--name', 'Bench', '--owner', 'bench@example.com', '--state', dev.stateDir, '--json'];
    const { admin_key } = JSON.parse((await runNode([CLI, 'org', 'create', ...tenant])).stdout);
    const env = { SLUICEGATE_URL: dev.url, SLUICEGATE_KEY: admin_key };
    // This first load warms the functions. Otherwise a cold start would slow only the small load, and flatter the
    // ratio.
    await measureLoad(BATCH_ROWS, env);
    const small = await measureLoad(1_000_000, env);
    const large = await measureLoad(10_000_000, env);
    const detail = `a CSV of ${large.fileMb.toFixed(0)} MB; ${small.peakMb.toFixed(0)} MB for 1 million`;
    return [
      { name: 'Load 10 million rows, peak memory', value: large.peakMb, unit: 'MB', target: 1024, detail },
      ratioFigure('Load 10 million rows against 1 million', large.ms, small.ms, 12),
      ratioFigure('The same, in processor time', large.cpuMs, small.cpuMs),
      { name: 'Peak memory of dev meanwhile', value: serverMb, unit: 'MB', detail: 'with its child processes' },
    ];
  } finally {
    clearInterval(watch);
    await dev.stop();
  }
}

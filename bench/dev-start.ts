import { setTimeout as sleep } from 'node:timers/promises';
import { residentMb, startDev } from './dev-process.ts';
import { type Figure, median } from './measure.ts';

/** Measures how long `dev` takes to start, and how much memory it holds when idle. */
export async function benchmarkDevStart(): Promise<Figure[]> {
  const seconds: number[] = [];
  const megabytes: number[] = [];
  for (let round = 0; round < 3; round++) {
    const start = performance.now();
    const dev = await startDev();
    seconds.push((performance.now() - start) / 1000);
    await sleep(10_000);
    megabytes.push(residentMb(dev.pid));
    await dev.stop();
  }
  return [
    { name: 'First start of dev, with the demo', value: median(seconds), unit: 's', target: 5 },
    { name: 'Its memory, idle for 10 s', value: Math.round(median(megabytes)), unit: 'MB', target: 300 },
  ];
}

import { randomUUID } from 'node:crypto';
import { maskSecrets } from '../../lambdas/base/mask-secrets.ts';
import type { ScheduleSpec } from '../build/manifest.ts';
import { describeWithStack, type Invoke } from './invocation.ts';

/** A laptop is off most of the time, so each job runs once to catch up, shortly after start-up. */
const FIRST_RUN_MS = 1000;

/** Stands in for EventBridge's rate rules. Returns a function that stops them. */
export function startSchedules(schedules: readonly ScheduleSpec[], invoke: Invoke): () => void {
  const timers = schedules.flatMap(({ function: name, everyMinutes }) => {
    const run = (): void => {
      const time = new Date().toISOString();
      const event = { id: randomUUID(), source: 'aws.events', 'detail-type': 'Scheduled Event', time, detail: {} };
      invoke(name, event).catch((error) =>
        console.error(maskSecrets(`The job ${name} failed: ${describeWithStack(error)}`)),
      );
    };
    return [setTimeout(run, FIRST_RUN_MS), setInterval(run, everyMinutes * 60_000)];
  });
  return () => {
    for (const timer of timers) clearTimeout(timer);
  };
}

import { EXAMPLE_PROJECT } from '../lib/package-root.ts';
import { startMeteredDeployment } from './cost/deployment.ts';
import { addReports, createBenchTenant, REPORT_POLICY, waitForRelay } from './fixtures.ts';
import type { Figure } from './measure.ts';

/** Counts how many round trips to AWS one warm GET makes in sequence. */
export async function benchmarkRoundTrips(): Promise<Figure[]> {
  const { runtime, request, close } = await startMeteredDeployment(EXAMPLE_PROJECT);
  try {
    const tenant = await createBenchTenant(runtime, REPORT_POLICY);
    const [id] = await addReports(tenant, 1);
    await waitForRelay(runtime);
    const { waves } = await request(tenant.key, 'GET /v1/reports/{id}', { target: `/v1/reports/${id}` });
    const callNames = waves.map((calls) => calls.map(({ name }) => name).sort());
    const detail = callNames.map((names) => names.join(' + ')).join(', ');
    return [{ name: 'AWS round trips in sequence, warm GET', value: waves.length, unit: '', target: 3, detail }];
  } finally {
    await close();
  }
}

// Runs the requests and jobs that are to be priced, and writes their samples to the file named by its argument. This is
// a process of its own so that its stdout is the functions' log, whichever thread or process they run in.
import fs from 'node:fs';
import { clearAwsEnvironment } from '../../lib/local/environment.ts';
import { EXAMPLE_PROJECT } from '../../lib/package-root.ts';
import { addReports, createBenchTenant, REPORT_POLICY, waitForRelay } from '../fixtures.ts';
import { createStarTenant, writeStarProject } from '../star/data.ts';
import { type JobSample, type MeteredDeployment, type RequestSample, startMeteredDeployment } from './deployment.ts';

export interface Samples {
  readonly requests: Readonly<Record<'get' | 'list' | 'create' | 'query', RequestSample>>;
  /** One run of each scheduled job, with one tenant. */
  readonly jobs: readonly JobSample[];
  /** Another run of each job, after more tenants were added. */
  readonly crowded: { readonly addedTenants: number; readonly jobs: readonly JobSample[] };
  readonly gatewayLog: readonly string[];
}

const ADDED_TENANTS = 10;
/** Initiatives have no change feed, so a create leaves no work for the relay, which would not be counted. */
const CREATE_ROUTE = 'POST /v1/build/initiatives';
const ROUTES = ['GET /v1/reports', 'GET /v1/reports/{id}', CREATE_ROUTE];
const POLICY = {
  ...REPORT_POLICY,
  scopes: ['read', 'write'],
  schemas: { ...REPORT_POLICY.schemas, Initiative: { fields: ['id', 'title', 'created_at'] } },
  endpoints: Object.fromEntries(ROUTES.map((route) => [route, { enabled: true }])),
};

async function sampleRecordRequests({ runtime, request }: MeteredDeployment) {
  const tenant = await createBenchTenant(runtime, POLICY);
  const [id] = await addReports(tenant, 100);
  await waitForRelay(runtime);
  return {
    get: await request(tenant.key, 'GET /v1/reports/{id}', { target: `/v1/reports/${id}` }),
    list: await request(tenant.key, 'GET /v1/reports'),
    create: await request(tenant.key, CREATE_ROUTE, { body: { title: 'Initiative' } }),
  };
}

async function sampleIdleJobs({ runtime, jobs }: MeteredDeployment): Promise<Pick<Samples, 'jobs' | 'crowded'>> {
  const withOneTenant = await jobs();
  for (let added = 0; added < ADDED_TENANTS; added++) await createBenchTenant(runtime, POLICY);
  return { jobs: withOneTenant, crowded: { addedTenants: ADDED_TENANTS, jobs: await jobs() } };
}

async function sampleCachedQuery({ runtime, request }: MeteredDeployment): Promise<RequestSample> {
  const { key } = await createStarTenant(runtime, 10_000);
  const body = { metrics: ['sales.revenue', 'sales.count'], dimensions: ['month', 'customers.region'], period: '2024' };
  const sample = await request(key, 'POST /v1/query', { body });
  if (!JSON.parse(sample.body).metadata.cache_hit) throw new Error('The repeated query missed the cache');
  return sample;
}

const gatewayLog: string[] = [];

async function withDeployment<T>(project: string, use: (deployment: MeteredDeployment) => Promise<T>): Promise<T> {
  const deployment = await startMeteredDeployment(project);
  try {
    return await use(deployment);
  } finally {
    gatewayLog.push(...(await deployment.close()));
  }
}

clearAwsEnvironment();
const { recordRequests, idle } = await withDeployment(EXAMPLE_PROJECT, async (deployment) => ({
  recordRequests: await sampleRecordRequests(deployment),
  idle: await sampleIdleJobs(deployment),
}));
const query = await withDeployment(writeStarProject('plain'), sampleCachedQuery);
const samples: Samples = { requests: { ...recordRequests, query }, ...idle, gatewayLog };
fs.writeFileSync(String(process.argv[2]), JSON.stringify(samples));

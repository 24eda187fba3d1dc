import { once } from 'node:events';
import http from 'node:http';
import { text } from 'node:stream/consumers';
import * as z from 'zod';
import { demoEmail } from '../issuer/names.ts';
import type { Runtime } from '../runtime.ts';
import { readStateFile, writeStateFile } from '../state-folder.ts';
import { DEMO_POLICY, DEMO_REPORTS, DEMO_THEMES_AND_INSIGHTS } from './records.ts';
import { generateDemoTables } from './tables.ts';

const DEMO_FILE = 'demo.json';

export interface DemoTenant {
  readonly organizationId: string;
  readonly adminKey: string;
  readonly readKey: string;
  readonly readKeyId: string;
  /** Sees sales in Europe, and no other metric. */
  readonly analystKey: string;
}

const imported = z.object({ data: z.object({ ids: z.array(z.string()) }) });
const minted = z.object({ data: z.object({ id: z.string(), key: z.string() }) });

type Admin = (method: string, path: string, body: string, type?: string) => Promise<unknown>;

/** Not `fetch`, whose HTTP stack would stay in memory for as long as `dev` runs. */
function adminClient(url: string, key: string): Admin {
  return async (method, path, body, type = 'application/json') => {
    const headers = { Authorization: `Bearer ${key}`, 'Content-Type': type, 'User-Agent': 'sluicegate-demo' };
    const request = http.request(`${url}/v1/admin${path}`, { method, headers, agent: false }).end(body);
    const [response]: http.IncomingMessage[] = await once(request, 'response');
    const answer = response && (await text(response));
    if (answer && Number(response.statusCode) < 300) return JSON.parse(answer);
    throw new Error(`The demo's ${method} /v1/admin${path} was answered ${answer}. --no-demo starts without it.`);
  };
}

async function loadRecords(admin: Admin): Promise<void> {
  const load = async (schema: string, records: readonly object[]): Promise<string[]> => {
    const lines = records.map((record) => JSON.stringify(record)).join('\n');
    return imported.parse(await admin('POST', `/records/${schema}`, lines, 'application/x-ndjson')).data.ids;
  };

  await load('Report', DEMO_REPORTS);
  const themes = DEMO_THEMES_AND_INSIGHTS.map(({ theme }) => theme);
  const themeIds = await load('Theme', themes);
  const insights = DEMO_THEMES_AND_INSIGHTS.map(({ insight }, at) => ({ ...insight, theme_id: themeIds[at] }));
  await load('Insight', insights);
}

async function loadTables(admin: Admin): Promise<void> {
  for (const [table, csv] of Object.entries(generateDemoTables(new Date()))) {
    await admin('PUT', `/datasets/${table}`, csv, 'text/csv');
  }
}

/** Makes a tenant as its operator would, and fills it as its admin would. */
export async function createDemo({ url, cloud, info }: Runtime): Promise<DemoTenant> {
  const { createTenant } = await import('../../../lambdas/access/operator.ts');
  const { addDemoMembers: addDemoPeople } = await import('./members.ts');
  const owner = { name: 'Demo', ownerEmail: demoEmail('owner') };
  const tenant = await createTenant(cloud, { ...owner, features: [], capabilities: info.capabilities });
  const admin = adminClient(url, tenant.admin_key);
  const mint = async (key: object) =>
    minted.parse(await admin('POST', '/keys', JSON.stringify({ scopes: ['read'], ...key }))).data;

  await admin('PUT', '/policy', JSON.stringify(DEMO_POLICY));
  await Promise.all([
    loadRecords(admin),
    loadTables(admin),
    addDemoPeople(cloud, tenant.organization_id, info.capabilities),
  ]);
  const reader = await mint({ name: 'Demo reader' });
  const analyst = await mint({ name: 'Demo analyst', profile: 'analyst' });
  const keys = { adminKey: tenant.admin_key, readKey: reader.key, readKeyId: reader.id, analystKey: analyst.key };
  return { organizationId: tenant.organization_id, ...keys };
}

/** Call it once the keys have been shown. A start that dies before then leaves the next to make a new demo. */
export function markDemoShown(stateDir: string, { organizationId }: DemoTenant): void {
  writeStateFile(stateDir, DEMO_FILE, { organization_id: organizationId });
}

/** The id of the demo tenant whose keys an earlier start showed. */
export function findShownDemo(stateDir: string): string | undefined {
  return readStateFile(stateDir, DEMO_FILE, z.object({ organization_id: z.string() }))?.organization_id;
}

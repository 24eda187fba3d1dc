// The folders, tenants and records that the benchmarks run against.
import fs from 'node:fs';
import http from 'node:http';
import os from 'node:os';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { createTenant } from '../lambdas/access/operator.ts';
import type { Cloud } from '../lambdas/aws/settings.ts';
import type { Runtime } from '../lib/local/runtime.ts';

const SCRATCH_ROOT = fs.mkdtempSync(path.join(os.tmpdir(), 'sluicegate-bench-'));
process.once('exit', () => fs.rmSync(SCRATCH_ROOT, { recursive: true, force: true }));

export function createScratchFolder(): string {
  return fs.mkdtempSync(SCRATCH_ROOT + path.sep);
}

const agent = new http.Agent({ keepAlive: true, timeout: 2000 });

/**
 * Returns the body of a successful response. It throws on any other, because a quick refusal would flatter a figure.
 */
export async function send(url: string, method: string, authorization: string, body?: unknown): Promise<string> {
  const headers = { authorization, 'content-type': 'application/json', accept: 'application/json, text/event-stream' };
  const response = await new Promise<http.IncomingMessage>((resolve, reject) => {
    const request = http.request(url, { method, headers, agent }, resolve).on('error', reject);
    request.end(body === undefined || Buffer.isBuffer(body) ? body : JSON.stringify(body));
  });
  const responseBody = await text(response);
  if ((response.statusCode ?? 500) >= 300) throw new Error(`${method} ${url}: ${response.statusCode} ${responseBody}`);
  return responseBody;
}

export interface BenchTenant {
  readonly id: string;
  readonly ownerId: string;
  readonly key: string;
  call(route: string, body?: unknown): Promise<string>;
}

/** Creates a tenant with `policy`, and with a rate limit that is counted but never reached. */
export async function createBenchTenant(
  { url, cloud }: { url: string; cloud: Cloud },
  policy: object,
): Promise<BenchTenant> {
  const adminKey = await createTenant(cloud, {
    name: 'Bench',
    ownerEmail: 'bench@example.com',
    features: [],
    capabilities: [],
  });
  const call = (route: string, body?: unknown): Promise<string> => {
    const [method = '', target] = route.split(' ');
    return send(url + target, method, `Bearer ${adminKey.admin_key}`, body);
  };
  const rate_limit = { requests: 1_000_000, window_seconds: 60 };
  await call('PUT /v1/admin/policy', { api_enabled: true, scopes: ['read'], rate_limit, ...policy });
  return { id: adminKey.organization_id, ownerId: adminKey.owner_id, key: adminKey.admin_key, call };
}

export const REPORT_POLICY: Readonly<Record<'endpoints' | 'schemas', object>> = {
  endpoints: { 'GET /v1/reports': { enabled: true }, 'GET /v1/reports/{id}': { enabled: true } },
  schemas: { Report: { fields: ['id', 'codename', 'status', 'tags', 'created_at'] } },
};

/** Waits for the relay to publish the reports' changes, so that its calls are not measured with a later request. */
export async function waitForRelay({ queues }: Pick<Runtime, 'queues'>): Promise<void> {
  while (queues.held().length > 0) await sleep(20);
}

/** Imports `count` reports, and returns their ids. */
export async function addReports(tenant: BenchTenant, count: number): Promise<string[]> {
  const ids: string[] = [];
  while (ids.length < count) {
    const lines = Array.from({ length: Math.min(1000, count - ids.length) }, (_, index) =>
      JSON.stringify({ codename: `Report ${ids.length + index}`, tags: ['a', 'b'], case_notes: 'closed '.repeat(40) }),
    );
    const body = await tenant.call('POST /v1/admin/records/Report', Buffer.from(lines.join('\n')));
    ids.push(...JSON.parse(body).data.ids);
  }
  return ids;
}

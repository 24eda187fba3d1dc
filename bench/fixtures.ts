// What the benchmarks run against.
import fs from 'node:fs';
import http from 'node:http';
import os from 'node:os';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { createTenant } from '../lambdas/access/operator.ts';
import type { Cloud } from '../lambdas/aws/settings.ts';

const SCRATCH = fs.mkdtempSync(path.join(os.tmpdir(), 'sluicegate-bench-'));
process.once('exit', () => fs.rmSync(SCRATCH, { recursive: true, force: true }));

export function scratchFolder(): string {
  return fs.mkdtempSync(SCRATCH + path.sep);
}

const agent = new http.Agent({ keepAlive: true, timeout: 2000 });

/** Gives the body of a successful answer, and throws on any other: a refusal is quick, and would flatter a figure. */
export async function send(url: string, method: string, authorization: string, body?: unknown): Promise<string> {
  const headers = { authorization, 'content-type': 'application/json', accept: 'application/json, text/event-stream' };
  const response = await new Promise<http.IncomingMessage>((resolve, reject) => {
    const request = http.request(url, { method, headers, agent }, resolve).on('error', reject);
    request.end(body === undefined || Buffer.isBuffer(body) ? body : JSON.stringify(body));
  });
  const answer = await text(response);
  if ((response.statusCode ?? 500) >= 300) throw new Error(`${method} ${url}: ${response.statusCode} ${answer}`);
  return answer;
}

export interface BenchTenant {
  readonly id: string;
  readonly ownerId: string;
  readonly key: string;
  call(route: string, body?: unknown): Promise<string>;
}

/** A tenant with `policy` open to it, and a rate limit that is counted but never reached. */
export async function createBenchTenant(
  { url, cloud }: { url: string; cloud: Cloud },
  policy: object,
): Promise<BenchTenant> {
  const made = await createTenant(cloud, {
    name: 'Bench',
    ownerEmail: 'bench@example.com',
    features: [],
    capabilities: [],
  });
  const call = (route: string, body?: unknown): Promise<string> => {
    const [method = '', target] = route.split(' ');
    return send(url + target, method, `Bearer ${made.admin_key}`, body);
  };
  const rate_limit = { requests: 1_000_000, window_seconds: 60 };
  await call('PUT /v1/admin/policy', { api_enabled: true, scopes: ['read'], rate_limit, ...policy });
  return { id: made.organization_id, ownerId: made.owner_id, key: made.admin_key, call };
}

export const REPORT_POLICY: object = {
  endpoints: { 'GET /v1/reports': { enabled: true }, 'GET /v1/reports/{id}': { enabled: true } },
  schemas: { Report: { fields: ['id', 'codename', 'status', 'tags', 'created_at'] } },
};

/** Imports `count` reports, and gives their ids. */
export async function addReports(tenant: BenchTenant, count: number): Promise<string[]> {
  const ids: string[] = [];
  while (ids.length < count) {
    const lines = Array.from({ length: Math.min(1000, count - ids.length) }, (_, n) =>
      JSON.stringify({ codename: `Report ${ids.length + n}`, tags: ['a', 'b'], case_notes: 'closed '.repeat(40) }),
    );
    ids.push(...JSON.parse(await tenant.call('POST /v1/admin/records/Report', Buffer.from(lines.join('\n')))).data.ids);
  }
  return ids;
}

import fc from 'fast-check';
import { afterAll, expect, test } from 'vitest';
import { startApp } from '../../../support/app.ts';
import { ok } from '../../../support/client.ts';
import { allowLocalWebhooks, startReceiver } from '../../../support/receiver.ts';
import { anyRequest, onTheWire, type Parts } from './any-request.ts';
import { faultIn, operationsOf } from './document.ts';
import { knownFor, openTenant } from './open-tenant.ts';

const seed = Number(process.env.SEED ?? 1);
const numRuns = Number(process.env.REQUESTS ?? 40);

/** It needs Parquet parts at signed URLs, which no generated request has put there. */
const NEVER_SERVED = 'POST /v1/admin/datasets/{table}/commit';

allowLocalWebhooks();
const app = await startApp();
const receiver = await startReceiver();
const tenant = await openTenant(app);
const operations = operationsOf(ok(await tenant.admin('GET /v1/openapi.json')));
const statuses: Record<number, number> = {};
afterAll(() => console.log(`Seed ${seed}, ${operations.length} operations, by status:`, JSON.stringify(statuses)));

/** A destination is the test's own receiver, or no URL at all. */
function staysHere({ body }: Parts): boolean {
  const { url } = Object(body);
  return typeof url !== 'string' || url === receiver.url || !URL.canParse(url);
}

test('the document of an admin who opened everything has every route that a key can call', () => {
  const routes = app.runtime.manifest.routes
    .filter(({ method, path }) => !['ANY', 'HEAD', 'OPTIONS'].includes(method) && !/^\/(console|v1\/auth)/.test(path))
    .map(({ method, path }) => `${method} ${path}`);
  expect(operations.map(({ route }) => route).sort()).toEqual(routes.sort());
});

test.each(operations.map((each) => [each.route, each] as const))(
  '%s answers as described, and never with a 5xx',
  async (route, operation) => {
    const known = await knownFor(tenant, route, receiver.url);
    const faults: string[] = [];
    let served = 0;
    for (const parts of fc.sample(anyRequest(operation, known).filter(staysHere), { seed, numRuns })) {
      const [line, body, headers] = onTheWire(operation, parts);
      const reply = await tenant.admin(line, body, headers);
      statuses[reply.status] = (statuses[reply.status] ?? 0) + 1;
      if (reply.status < 300) served++;
      const fault = faultIn(reply, operation);
      const exchange = [line, JSON.stringify(headers), String(body), `${reply.status} ${reply.text}`];
      if (fault) faults.push([fault, ...exchange].map((text) => text.slice(0, 300)).join(' | '));
    }
    expect(faults.slice(0, 5)).toEqual([]);
    if (route !== NEVER_SERVED) expect(served, 'requests that were served').toBeGreaterThan(0);
  },
  300_000,
);

test('a reply that strays from the document is noticed', async () => {
  const operation = operations.find(({ route }) => route === 'GET /v1/statuses');
  const reply = await tenant.admin('GET /v1/statuses');
  expect(faultIn(reply, operation)).toBeUndefined();
  expect(faultIn({ ...reply, json: { ...reply.json, data: [{ name: 1 }] } }, operation)).toMatch(/must be string/);
  expect(faultIn({ ...reply, status: 201 }, operation)).toMatch(/status/);
  expect(faultIn({ ...reply, status: 503 }, operation)).toMatch(/server error/);
});

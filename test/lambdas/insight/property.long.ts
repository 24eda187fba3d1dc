import fc from 'fast-check';
import { expect, test } from 'vitest';
import { startApp } from '../../support/app.ts';
import { jsonLines, ok } from '../../support/client.ts';
import { quietWindow } from '../../support/clock.ts';
import { load, SALES } from '../../support/shop.ts';
import { anyKey, anyPolicy, anyRequest } from './any-traffic.ts';
import { projectFolder } from './project.ts';

const RUNS = Number(process.env.DRY_RUN_RUNS ?? 12);
const SEED = Number(process.env.DRY_RUN_SEED ?? 6);

/** From the documented errors, not from the code under test. */
const GATES = {
  API_DISABLED: 'organization',
  ROLE_NOT_ALLOWED: 'role',
  SCOPE_NOT_ALLOWED: 'scope',
  IP_NOT_ALLOWED: 'address',
  RATE_LIMITED: 'rate_limit',
  ENDPOINT_NOT_ENABLED: 'endpoint',
  INVALID_SIGNATURE: 'signature',
  INVALID_FIELD: 'fields',
  UNKNOWN_METRIC: 'metric',
  INVALID_DIMENSION: 'dimension',
  INVALID_FILTER: 'filter',
  FORBIDDEN_CAPABILITY: 'capability',
  FORBIDDEN_ROWS: 'rows',
};

const app = await startApp(projectFolder());
const tenant = await app.tenant({ profiles: { narrow: {} } });
await load(tenant, 'sales', SALES);
await load(tenant, 'buyers', 'id,kind\n1,trade\n');
await load(tenant, 'staff', 'pay\n1\n');
const [reportId] = ok(await tenant.admin('POST /v1/admin/records/Report', jsonLines([{ codename: 'A' }]))).data.ids;
const owners = {
  member: (await tenant.service('member')).id,
  narrowMember: (await tenant.service('member', { profile: 'narrow' })).id,
  contractor: (await tenant.service('contractor')).id,
};

/** Each key's requests go one after another, and the keys side by side. */
async function send(callers) {
  const sent = callers.map(async ({ key, requests }) => {
    const replies = [];
    for (const [route, ...rest] of requests)
      replies.push({ route, ...(await key.call(route.replace('REPORT', reportId), ...rest)) });
    return replies;
  });
  const replies = (await Promise.all(sent)).flat();
  // The reply to a HEAD has no body to name its error.
  const codeOf = async (reply) => (reply.json ? reply.json.error?.code : (await tenant.logRow(reply)).error_code);
  return Promise.all(replies.map(async (reply) => ({ ...reply, gate: GATES[await codeOf(reply)] })));
}

const withWindow = (policy, seconds) => ({
  ...policy,
  rate_limit: { ...policy.rate_limit, window_seconds: quietWindow(seconds) },
});
const countsOf = (names) =>
  Object.fromEntries(names.map((name) => [name, names.filter((each) => each === name).length]));
const idsIn = (groups) => groups.flatMap(({ request_ids }) => request_ids);

// A group lists five of its requests at most, and here it must list them all.
const isListable = (requests) =>
  Object.values(
    countsOf(requests.map(([route]) => route.replace('HEAD', 'GET').replace(/\?.*|(?<=\/v1\/\w+\/).*/, ''))),
  ).every((count) => count <= 5);
const anyCaller = fc.record({
  key: anyKey,
  requests: fc.array(anyRequest, { minLength: 12, maxLength: 12 }).filter(isListable),
});
const anyCase = fc.tuple(anyPolicy, anyPolicy, fc.array(anyCaller, { minLength: 3, maxLength: 3 }));

test('every verdict of a dry run is that of the real request under the draft, and the advice refuses nothing', {
  timeout: RUNS * 20_000,
}, async () => {
  const seen = { requests: 0, undetermined: 0, newlyAllowed: 0, gates: new Set() };

  const agrees = fc.asyncProperty(anyCase, async ([first, second, planned]) => {
    // Windows of two lengths have separate counters, so the second round of requests starts from zero.
    const earlier = withWindow(first, 86_400);
    const draft = withWindow(second, 43_200);
    await tenant.setPolicy(earlier);
    const callers = [];
    for (const { key, requests } of planned) {
      const { owner, scopes, ...limits } = key;
      callers.push({ requests, key: await tenant.key(scopes, { owner_id: owners[owner], ...limits }) });
    }
    const from = new Date().toISOString();
    const logged = await send(callers);
    const simulate = async (policy) => ok(await tenant.admin('POST /v1/admin/policy/simulate', { policy, from })).data;
    const run = await simulate(draft);

    const advice = ok(await tenant.admin(`GET /v1/admin/policy/advice?from=${from}`)).data;
    expect(await simulate(advice.policy)).toMatchObject({ newly_refused: [], fields_lost: [] });

    await tenant.setPolicy(draft);
    const real = await send(callers);
    const [refused, allowed, undetermined] = [run.newly_refused, run.newly_allowed, run.undetermined_groups].map(idsIn);
    expect(run).toMatchObject({
      requests: logged.length,
      undetermined: undetermined.length,
      coverage: { complete: true },
    });
    for (const [at, { id, route, gate }] of logged.entries()) {
      if (undetermined.includes(id)) continue;
      seen.gates.add(real[at].gate);
      const isRefused = refused.includes(id) || (gate !== undefined && !allowed.includes(id));
      expect(isRefused, `${route} was ${gate ?? 'allowed'}, and now gets ${real[at].text}`).toBe(
        real[at].gate !== undefined,
      );
    }
    for (const { gates, request_ids } of run.newly_refused) {
      expect(gates).toEqual(countsOf(request_ids.map((id) => real[logged.findIndex((each) => each.id === id)].gate)));
    }
    seen.requests += run.requests;
    seen.undetermined += run.undetermined;
    seen.newlyAllowed += allowed.length;
  });
  await fc.assert(agrees, { seed: SEED, numRuns: RUNS, endOnFailure: true, unbiased: true });

  expect(seen.undetermined / seen.requests).toBeLessThan(0.15);
  expect(seen.newlyAllowed).toBeGreaterThan(RUNS);
  expect([...seen.gates]).toEqual(
    expect.arrayContaining([
      'scope',
      'rate_limit',
      'endpoint',
      'signature',
      'fields',
      'metric',
      'dimension',
      'capability',
      'rows',
    ]),
  );
});

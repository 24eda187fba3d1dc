import { beforeAll, expect, test, vi } from 'vitest';
import { type App, reportPolicy, startApp, type Tenant } from '../../support/app.ts';
import { type Client, outcome, type Reply } from '../../support/client.ts';

const PAGE = 'https://app.acme.example';
const asking = (origin: string) => ({ origin, 'access-control-request-method': 'POST' });
const corsOf = ({ headers }: Reply) => Object.keys(headers).filter((name) => name.startsWith('access-control-'));

let app: App;
let tenant: Tenant;
let call: Client;

beforeAll(async () => {
  vi.stubEnv('SLUICEGATE_CORS_ORIGINS', `http://localhost:5173,${PAGE}`);
  app = await startApp();
  tenant = await app.tenant(reportPolicy());
  ({ call } = await tenant.key(['read']));
});

test('a preflight from a listed origin needs no key, is the same for any path, and is logged', async () => {
  const ids = [];
  for (const path of ['/v1/reports', '/v1/nothing']) {
    const reply = await app.client()(`OPTIONS ${path}`, undefined, asking(PAGE));
    expect([reply.status, reply.text]).toEqual([204, '']);
    expect(reply.headers).toMatchObject({
      'access-control-allow-origin': PAGE,
      'access-control-allow-methods': expect.stringContaining('PATCH'),
      'access-control-allow-headers': expect.stringContaining('Authorization'),
    });
    expect(corsOf(reply)).not.toContain('access-control-allow-credentials');
    ids.push(reply.id);
  }
  const rows = await app.audit("SELECT request_id FROM access_log WHERE method = 'OPTIONS' AND status = 204");
  expect(rows.map((row) => row.request_id).sort()).toEqual(ids.sort());
});

test("a listed origin can read answers and the functions' refusals, and passes no gate by being listed", async () => {
  const replies = [
    await call('GET /v1/reports', undefined, { origin: PAGE }),
    await call('GET /v1/themes', undefined, { origin: PAGE }),
    await app.client()('GET /v1/reports', undefined, asking(PAGE)),
  ];
  expect(replies.map(({ status }) => status)).toEqual([200, 403, 401]);
  for (const { headers } of replies)
    expect(headers).toMatchObject({ 'access-control-allow-origin': PAGE, vary: 'Origin' });
});

test.each([`${PAGE}.other.example`, 'http://app.acme.example', 'null'])('%s is allowed nothing', async (origin) => {
  const preflight = await app.client()('OPTIONS /v1/reports', undefined, asking(origin));
  expect([outcome(preflight), corsOf(preflight)]).toEqual(['401 UNAUTHORIZED', []]);
  const reply = await call('GET /v1/reports', undefined, { origin });
  expect([reply.headers.vary, corsOf(reply)]).toEqual(['Origin', []]);
});

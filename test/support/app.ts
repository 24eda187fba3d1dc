import { vi } from 'vitest';
import { createTenant, type NewTenant } from '../../lambdas/access/operator.ts';
import { runAthenaQuery } from '../../lambdas/aws/athena.ts';
import { type RuntimeOptions, startRuntime } from '../../lib/local/runtime.ts';
import { EXAMPLE_PROJECT } from '../../lib/package-root.ts';
import { createClient, enabled, ok } from './client.ts';
import { afterFile, createTempFolder } from './scratch.ts';
import { createTap } from './tap.ts';

const REPORT_ROUTES = [
  'GET /v1/reports',
  'GET /v1/reports/{id}',
  'POST /v1/reports',
  'PATCH /v1/reports/{id}',
  'DELETE /v1/reports/{id}',
];

/** The report endpoints open, with `schemas` as given. */
export const reportPolicy = (schemas: object = { Report: { fields: ['id', 'codename', 'status'] } }) => ({
  api_enabled: true,
  scopes: ['read', 'write'],
  endpoints: enabled(...REPORT_ROUTES),
  schemas,
});

/** The rehearsal puts a runtime that boots from the synthesized templates here. */
export const launcher = { start: startRuntime };

export type App = Awaited<ReturnType<typeof startApp>>;
export type Tenant = Awaited<ReturnType<App['tenant']>>;

/** The whole laptop runtime, stopped after the test file. A scheduled job runs only when a test invokes it. */
export async function startApp(
  project = EXAMPLE_PROJECT,
  { signIn, stateDir = createTempFolder() }: Partial<Pick<RuntimeOptions, 'signIn' | 'stateDir'>> = {},
) {
  const tap = createTap();
  const start = (folder: string) =>
    launcher.start({ project: folder, stateDir, port: 0, via: tap.via, signIn, schedules: false });
  let runtime = await start(project);
  const stop = async () => {
    await runtime.close().finally(() => tap.close());
  };
  afterFile(stop);
  const client = (key?: string) => createClient(() => runtime.url, key);

  async function tenant(policy?: object, details: Partial<NewTenant> = {}) {
    const { capabilities } = runtime.info;
    const defaults = { name: 'Tenant', ownerEmail: 'owner@example.com', features: [], capabilities };
    const made = await createTenant(runtime.cloud, { ...defaults, ...details });
    const admin = client(made.admin_key);
    const setPolicy = async (next: object) => ok(await admin('PUT /v1/admin/policy', next));
    const key = async (scopes: string[], more: object = {}) => {
      const { data } = ok(await admin('POST /v1/admin/keys', { name: 'A key', scopes, ...more }));
      return { ...data, call: client(data.key) };
    };
    const service = async (role: string, more: object = {}) =>
      ok(await admin('POST /v1/admin/members', { kind: 'service', name: 'A service', role, ...more })).data;
    const logRow = async (reply: { id: string }) =>
      ok(await admin(`GET /v1/admin/access-log?request_id=${encodeURIComponent(reply.id)}`)).data[0];
    if (policy) await setPolicy(policy);
    const ids = { id: made.organization_id, ownerId: made.owner_id, adminKey: made.admin_key };
    return { ...ids, admin, setPolicy, key, service, logRow };
  }

  /** Rows of an Athena query, as objects. */
  async function audit(sql: string) {
    const query = { sql, workgroup: runtime.info.auditWorkgroup, database: runtime.info.settings.logDatabase };
    const { columns, rows } = await runAthenaQuery(runtime.cloud, { ...query, timeoutMs: 30_000 });
    return rows.map((row) => Object.fromEntries(columns.map(({ name }, index) => [name, row[index]])));
  }

  return {
    get runtime() {
      return runtime;
    },
    /** A new deployment over the same stored data. */
    async redeploy(folder: string) {
      await stop();
      runtime = await start(folder);
    },
    /** Waits until every queued message has been worked off. One whose function failed stays for minutes. */
    idle: () => vi.waitUntil(() => runtime.queues.held().length === 0, { timeout: 55_000, interval: 20 }),
    stateDir,
    tap,
    client,
    tenant,
    audit,
  };
}

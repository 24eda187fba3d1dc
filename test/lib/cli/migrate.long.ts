// The built command migrates a deployment that keeps serving. The tests share it, and run in order.
import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, expect, test, vi } from 'vitest';
import { Table } from '../../../lambdas/aws/dynamodb/table.ts';
import { writeDevFiles } from '../../../lib/local/running-dev.ts';
import { invoiceConfig, invoicePolicy } from '../../lambdas/records/invoice-project.ts';
import { type App, startApp, type Tenant } from '../../support/app.ts';
import { fetchAllPages, jsonLines, ok, outcome } from '../../support/client.ts';
import { findItemsContaining } from '../../support/items.ts';
import { migrateFirstResource } from '../../support/migrate.ts';
import { launch, run } from '../../support/processes.ts';
import { createTempFolder } from '../../support/scratch.ts';

const OPERATIONS = "'list', 'get', 'create', 'update', 'delete', 'changes'";
const FEED = 'GET /v1/invoices/changes';
const FIRST = 'fields: z.object({ ref: z.string(), amount: z.string(), fax: z.string(), note: z.string().optional() })';
const second = (moreFields = '') => `
  fields: z.object({ number: z.string(), cents: z.int(), note: z.string().optional(), ${moreFields} }),
  key: 'number',
  migrations: [
    { rename: { ref: 'number', amount: 'cents' } },
    { upgrade: ({ cents }) => ({ cents: 100 * Number(cents) }) },
    { drop: ['fax'] },
  ]`;
const POLICY = invoicePolicy({ fields: ['id', 'ref', 'amount', 'note', 'updated_at'] });
const COUNT = 450;

let app: App;
let project: string;
let large: Tenant;
let messy: Tenant;
let raced: Tenant;
let racedIds: string[];
let ids: string[];
let messyIds: string[];

const writeConfig = (config: Record<string, string>) =>
  fs.writeFileSync(path.join(project, 'sluicegate.config.ts'), config['sluicegate.config.ts']);
const migrateArgs = (...args: string[]) => ['migrate', '--state', app.stateDir, '--project', project, ...args];
const check = async (...args: string[]) => (await run(['check', '--project', project, ...args])).stdout;

async function deploy(): Promise<void> {
  await app.runtime.reload();
  writeDevFiles(app.stateDir, { connection: app.runtime.cloud.connection, info: app.runtime.info });
}

async function importInvoices(tenant: Tenant, invoices: object[]): Promise<string[]> {
  const body = jsonLines(invoices.map((invoice) => ({ fax: 'FAX-555', ...invoice })));
  return ok(await tenant.admin('POST /v1/admin/records/Invoice', body, { 'content-type': 'application/x-ndjson' })).data
    .ids;
}

beforeAll(async () => {
  project = createTempFolder(invoiceConfig(FIRST));
  app = await startApp(project);
  large = await app.tenant(POLICY);
  messy = await app.tenant(POLICY);
  ids = await importInvoices(
    large,
    Array.from({ length: COUNT }, (_, index) => ({ ref: `N${index}`, amount: `${index}` })),
  );
  messyIds = await importInvoices(messy, [
    { ref: 'A', amount: '1' },
    { ref: 'A', amount: '2' },
    { ref: 'B', amount: 'three' },
  ]);
  raced = await app.tenant(POLICY);
  racedIds = await importInvoices(raced, [
    { ref: 'changed', amount: '1' },
    { ref: 'deleted', amount: '2' },
  ]);
  await deploy();
});

test('check warns of an undeclared rename, and not of a declared one', async () => {
  expect(await check('--accept')).toContain('recorded in sluicegate.lock.json');
  writeConfig(invoiceConfig(FIRST.replace('note', 'memo')));
  expect(await check()).toMatch(
    /^sluicegate.config.ts:3: warning: Resource Invoice: note is gone.*\n0 errors and 1 warning/,
  );
  writeConfig(invoiceConfig(second(), OPERATIONS));
  expect(await check()).toMatch(/^.*the key number is new.*\n.*the change feed is new.*\n0 errors and 2 warnings/);
});

test('a project that has not been deployed is refused', async () => {
  expect(await run(migrateArgs())).toMatchObject({ code: 1, stderr: expect.stringContaining('not the deployed ones') });
  await deploy();
});

test('a dry run finds the problems, and changes nothing', async () => {
  const before = await findItemsContaining(app, 'Invoice#');
  const { code, stdout } = await run(migrateArgs('--dry-run'));
  expect(code).toBe(1);
  expect(stdout).toContain(`${messyIds[0]} and ${messyIds[1]}: they have the same number`);
  expect(stdout).toContain(`${messyIds[2]}: migration 2 failed: cents is NaN`);
  expect(stdout).toContain(`Records to upgrade: ${COUNT + 4}. Problems: 2.`);
  expect(await findItemsContaining(app, 'Invoice#')).toEqual(before);
});

test('a run that is killed resumes, upgrades each record once, and loses no concurrent write', async () => {
  const killed = launch(migrateArgs('--org', large.id), {});
  await vi.waitUntil(() => killed.output.stdout.includes('200 read'), { timeout: 60_000, interval: 5 });
  killed.child.kill('SIGKILL');
  await killed.ended;
  expect((await findItemsContaining(app, large.id, 'FAX-555')).length).toBeGreaterThan(0);

  const resumed = launch(migrateArgs('--org', large.id), {});
  await vi.waitUntil(() => resumed.output.stdout.includes('read'), { timeout: 60_000, interval: 5 });
  // These are the records that the command is reading next.
  const patched = ids.slice(400, 410);
  await Promise.all(patched.map(async (id) => ok(await large.admin(`PATCH /v1/invoices/${id}`, { note: 'paid' }))));
  const { code, stdout } = await resumed.ended;
  expect(code).toBe(0);
  expect(stdout).toContain('Invoice (resumed): ');
  expect(stdout).not.toContain(`${COUNT} read`);

  const records = (await fetchAllPages(large.admin, 'GET /v1/invoices?limit=100')).flat().reverse();
  expect(records.map(({ number, cents, note }) => [number, cents, note])).toEqual(
    ids.map((id, index) => [`N${index}`, 100 * index, patched.includes(id) ? 'paid' : undefined]),
  );
  expect(await findItemsContaining(app, large.id, 'FAX-555')).toEqual([]);
});

test("a change and a delete between the command's read and its write are both kept", async () => {
  const { replace } = Table.prototype;
  let writes: Promise<unknown> | undefined;
  const spy = vi.spyOn(Table.prototype, 'replace').mockImplementation(async function (...args) {
    writes ??= Promise.all([
      raced.admin(`PATCH /v1/invoices/${racedIds[0]}`, { note: 'paid' }).then(ok),
      raced.admin(`DELETE /v1/invoices/${racedIds[1]}`).then(ok),
    ]);
    await writes;
    return replace.apply(this, args);
  });
  const report = await migrateFirstResource(app, project, raced.id).finally(() => spy.mockRestore());
  expect(report).toMatchObject({ read: 2, upgraded: 0, problems: [] });
  expect(ok(await raced.admin('GET /v1/invoices')).data).toMatchObject([{ id: racedIds[0], cents: 100, note: 'paid' }]);
});

test('afterwards the key and the order by updated_at hold the old records, and the log tells of the run', async () => {
  expect(await findItemsContaining(app, `Invoice#${large.id}#KEYS"`)).toHaveLength(COUNT);
  expect(await findItemsContaining(app, `Invoice#${large.id}#KEY-COVERAGE`)).toHaveLength(1);
  expect(ok(await large.admin('GET /v1/invoices?number=N7')).data).toMatchObject([{ id: ids[7] }]);
  expect(outcome(await large.admin('POST /v1/invoices', { number: 'N7', cents: 1 }))).toBe('409 CONFLICT');
  const order = (await findItemsContaining(app, `Invoice#${large.id}#UPDATED`)).join();
  expect(ids.filter((id) => !order.includes(id))).toEqual([]);
  expect(order).toContain('"complete":{"BOOL":true}');
  const rows = ok(await large.admin('GET /v1/admin/access-log?actor_id=operator')).data;
  expect(rows.map(({ endpoint }) => endpoint)).toEqual(['CLI migrate', 'CLI migrate']);
});

test('repeated keys and a failed upgrade are named and kept, and can be deleted', async () => {
  const { code, stdout } = await run(migrateArgs('--org', messy.id, '--json'));
  expect(code).toBe(1);
  const named = JSON.parse(stdout)[0].problems.flatMap(({ record_ids }) => record_ids);
  expect(named.sort()).toEqual(messyIds.toSorted());
  expect(await findItemsContaining(app, `Invoice#${messy.id}`, 'three', 'FAX-555')).toHaveLength(1);
  expect(ok(await messy.admin(`GET /v1/invoices/${messyIds[1]}`)).data).toMatchObject({ number: 'A', cents: 200 });
  expect(await findItemsContaining(app, `Invoice#${messy.id}#KEY-COVERAGE`)).toEqual([]);

  for (const id of messyIds.slice(1)) ok(await messy.admin(`DELETE /v1/invoices/${id}`));
  expect(await run(migrateArgs('--org', messy.id))).toMatchObject({ code: 0 });
  expect(ok(await messy.admin('GET /v1/invoices?number=A')).data).toMatchObject([{ id: messyIds[0] }]);
});

test('a follower resyncs after a new default or upgrade, and a look-up finds an upgraded key', async () => {
  await messy.setPolicy(invoicePolicy({ fields: ['id', 'number', 'note'] }, {}, 'GET /v1/invoices/changes'));
  const withDefault = second("note: z.string().default('none')");
  const withUpgrade = withDefault.replace(/]$/, "{ upgrade: ({ number }) => ({ number: 'INV-' + number }) }]");
  for (const [keys, number] of [
    [withDefault, 'A'],
    [withUpgrade, 'INV-A'],
  ]) {
    const cursor = ok(await messy.admin('GET /v1/invoices/changes')).pagination.next_cursor;
    writeConfig(invoiceConfig(keys, OPERATIONS));
    await deploy();
    expect(outcome(await messy.admin(`GET /v1/invoices/changes?cursor=${cursor}`))).toBe('410 RESYNC_REQUIRED');
    const record = { id: messyIds[0], number, note: 'none' };
    expect(ok(await messy.admin('GET /v1/invoices/changes')).data).toEqual([{ op: 'upsert', id: record.id, record }]);
    expect(ok(await messy.admin(`GET /v1/invoices?number=${number}`)).data).toEqual([record]);
  }
  expect(await run(migrateArgs('--org', messy.id))).toMatchObject({ code: 0 });
  expect(await findItemsContaining(app, `Invoice#${messy.id}#KEYS"`)).toHaveLength(1);
});

test('a follower resyncs when a field comes to depend on consent', async () => {
  const keys = (more: string) => `fields: z.object({ email: z.string(), share: z.boolean() }), ${more}`;
  writeConfig(invoiceConfig(keys(''), OPERATIONS));
  await deploy();
  const tenant = await app.tenant(invoicePolicy({ fields: ['id', 'email'], writable: ['email', 'share'] }, {}, FEED));
  const { id } = ok(await tenant.admin('POST /v1/invoices', { email: 'ada@example.com', share: false })).data;
  const cursor = ok(await tenant.admin(FEED)).pagination.next_cursor;

  writeConfig(invoiceConfig(keys("consent: { share: ['email'] }"), OPERATIONS));
  await deploy();
  expect(outcome(await tenant.admin(`${FEED}?cursor=${cursor}`))).toBe('410 RESYNC_REQUIRED');
  expect(ok(await tenant.admin(FEED)).data).toEqual([{ op: 'upsert', id, record: { id } }]);
});

test('a key that repeated while it was not declared is found in both records after a run', async () => {
  const deployWith = async (key: string) => {
    writeConfig(invoiceConfig(`fields: z.object({ number: z.string() }), ${key}`, OPERATIONS));
    await deploy();
  };
  await deployWith("key: 'number'");
  const tenant = await app.tenant(invoicePolicy({ fields: ['id', 'number'], writable: ['number'] }));
  ok(await tenant.admin('POST /v1/invoices', { number: 'A' }));
  await deployWith('');
  ok(await tenant.admin('POST /v1/invoices', { number: 'A' }));

  await deployWith("key: 'number'");
  expect(await run(migrateArgs('--org', tenant.id))).toMatchObject({ code: 1 });
  expect(ok(await tenant.admin('GET /v1/invoices?number=A')).data).toHaveLength(2);
});

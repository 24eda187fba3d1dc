// One deployment goes from a first declaration to a second and back, and no command is ever run.
import { beforeAll, describe, expect, test } from 'vitest';
import { type App, startApp, type Tenant } from '../../support/app.ts';
import { type Client, enabled, ok, outcome } from '../../support/client.ts';
import { findItemsContaining } from '../../support/items.ts';
import { allowLocalWebhooks, startReceiver } from '../../support/receiver.ts';
import { createTempFolder } from '../../support/scratch.ts';
import { invoiceConfig, invoicePolicy } from './invoice-project.ts';

const FIRST = `
  fields: z.object({
    amount: z.string(), area: z.string(), memo: z.string(), remark: z.string(),
    fax: z.string().optional(), iban: z.string().optional(), region: z.string().optional(),
  }),
  associations: { extras: z.array(z.string()) },
  sensitive: ['iban']`;

const SECOND = `
  fields: z.object({
    total: z.number(), region: z.string(), memo: z.string(), remark: z.string(),
    fax: z.string().optional(), account: z.string().optional(), currency: z.string().default('EUR'),
  }),
  associations: { labels: z.array(z.string()) },
  sensitive: ['account'],
  migrations: [
    { rename: { amount: 'total', extras: 'labels', iban: 'account' } },
    { rename: { memo: 'remark', remark: 'memo' } },
    { upgrade: ({ total }) => ({ total: Number(total) }) },
    { drop: ['fax', 'region'] },
    { rename: { area: 'region' } },
  ]`;

const FIRST_POLICY = invoicePolicy(
  {
    fields: ['id', 'amount', 'memo', 'fax', 'region'],
    writable: ['amount', 'area', 'memo', 'remark', 'fax', 'extras'],
    associations: enabled('extras'),
  },
  {
    north: { schemas: { Invoice: { fields: ['id', 'amount'] } }, record_access: { Invoice: { area: ['north'] } } },
    faxed: { record_access: { Invoice: { fax: ['555', null] } } },
  },
);
const INVOICE = { amount: '12.5', area: 'north', memo: 'open', remark: 'closed', fax: '555', extras: ['a'] };
const RETRY = { 'idempotency-key': 'first invoice' };

let app: App;
let tenant: Tenant;
let firstProject: string;
let ids: string[];

beforeAll(async () => {
  allowLocalWebhooks();
  firstProject = createTempFolder(invoiceConfig(FIRST));
  app = await startApp(firstProject);
  tenant = await app.tenant(FIRST_POLICY);
  ids = [
    ok(await tenant.admin('POST /v1/invoices', INVOICE, RETRY)).data.id,
    ok(await tenant.admin('POST /v1/invoices', { ...INVOICE, amount: '7', area: 'south' })).data.id,
  ];
});

const read = async (call: Client, id: string) => ok(await call(`GET /v1/invoices/${id}`)).data;

describe('after the second declaration is deployed', () => {
  let careless: Tenant;
  let unreadableId: string;
  let hooked: Tenant;
  let hookPath: string;
  let receiver: Awaited<ReturnType<typeof startReceiver>>;

  beforeAll(async () => {
    careless = await app.tenant(FIRST_POLICY);
    unreadableId = ok(await careless.admin('POST /v1/invoices', { ...INVOICE, amount: 'twelve' })).data.id;
    hooked = await app.tenant(FIRST_POLICY);
    receiver = await startReceiver();
    const hook = { name: 'Updates', url: receiver.url, events: ['invoice.updated'], active: true };
    hookPath = `/v1/admin/webhooks/${ok(await hooked.admin('POST /v1/admin/webhooks', hook)).data.id}`;
    const { id } = ok(await hooked.admin('POST /v1/invoices', INVOICE)).data;
    ok(await hooked.admin(`PATCH /v1/invoices/${id}`, { amount: '3' }));
    await app.idle();
    await app.redeploy(createTempFolder(invoiceConfig(SECOND)));
  });

  test('a webhook for an earlier change to a renamed field is still sent, with the upgraded record', async () => {
    const [delivery] = ok(await hooked.admin(`GET ${hookPath}/deliveries`)).data;
    ok(await hooked.admin(`POST ${hookPath}/deliveries/${delivery.id}/resend`));
    await app.idle();
    expect(receiver.received.map(({ data }) => data)).toMatchObject([{ amount: '3' }, { total: 3, remark: 'open' }]);
  });

  test('the old policy opens the same values under their new names, and no others', async () => {
    expect(await read(tenant.admin, ids[0])).toEqual({ id: ids[0], total: 12.5, remark: 'open', labels: ['a'] });
  });

  test('a filter compares the upgraded value', async () => {
    expect(ok(await tenant.admin('GET /v1/invoices?total=7.0')).data).toMatchObject([{ id: ids[1] }]);
  });

  test('the admin reads the policy under the new names', async () => {
    const { data, version } = ok(await tenant.admin('GET /v1/admin/policy'));
    expect(version).toBe(1);
    expect(data.schemas.Invoice).toEqual({
      fields: ['id', 'total', 'remark'],
      writable: ['total', 'region', 'remark', 'memo', 'labels'],
      associations: enabled('labels'),
    });
    expect(data.profiles).toEqual({
      north: {
        schemas: { Invoice: { fields: ['id', 'total'], associations: {} } },
        record_access: { Invoice: { region: ['north'] } },
      },
      faxed: { record_access: { Invoice: { fax: [] } } },
    });
  });

  test('the retry of an earlier write does not show a closed value under its swapped name', async () => {
    const reply = await tenant.admin('POST /v1/invoices', INVOICE, RETRY);
    expect(ok(reply).data).toEqual({ id: ids[0], total: 12.5, remark: 'open', labels: ['a'] });
  });

  test('the log masks a sensitive field that is sent under its old name', async () => {
    const reply = await tenant.admin('POST /v1/invoices', { iban: 'NL91ABNA0417164300' });
    expect(outcome(reply)).toBe('400 INVALID_FIELD');
    expect((await tenant.logRow(reply)).body).toContain('iban');
    expect(await findItemsContaining(app, 'NL91ABNA')).toEqual([]);
  });

  test('an old record has the new default, and the reused name starts empty', async () => {
    await tenant.setPolicy(invoicePolicy({ fields: ['id', 'total', 'memo', 'fax', 'currency'] }));
    expect(await read(tenant.admin, ids[0])).toEqual({ id: ids[0], total: 12.5, memo: 'closed', currency: 'EUR' });
  });

  test('a write stores the upgrade, which is not applied again', async () => {
    ok(await tenant.admin(`PATCH /v1/invoices/${ids[1]}`, { fax: '777' }));
    const expected = { id: ids[1], total: 7, memo: 'closed', fax: '777', currency: 'EUR' };
    expect(await read(tenant.admin, ids[1])).toEqual(expected);
  });

  test('restoring the first policy opens what it opened then', async () => {
    const { data } = ok(await tenant.admin('GET /v1/admin/policy/versions/1'));
    await tenant.setPolicy(data);
    expect(await read(tenant.admin, ids[1])).toEqual({ id: ids[1], total: 7, remark: 'open', labels: ['a'] });
  });

  test('a record whose upgrade fails is neither served nor changed', async () => {
    expect(outcome(await careless.admin('GET /v1/invoices'))).toBe('503 UNAVAILABLE');
    expect(outcome(await careless.admin(`PATCH /v1/invoices/${unreadableId}`, { total: 1 }))).toBe('503 UNAVAILABLE');
    expect(await findItemsContaining(app, `Invoice#${careless.id}`, 'twelve')).toHaveLength(1);
  });
});

describe('after a rollback', () => {
  beforeAll(() => app.redeploy(firstProject));

  test('the policy that was saved meanwhile opens the same values under their old names', async () => {
    expect(await read(tenant.admin, ids[0])).toEqual({ id: ids[0], amount: '12.5', memo: 'open', extras: ['a'] });
  });

  test('a record from the later declaration is neither served nor changed', async () => {
    const before = await findItemsContaining(app, `Invoice#${tenant.id}`, '\\"777\\"');
    expect(before).toEqual([expect.stringContaining('"format":{"N":"2"}')]);
    expect(outcome(await tenant.admin(`GET /v1/invoices/${ids[1]}`))).toBe('503 UNAVAILABLE');
    expect(outcome(await tenant.admin(`PATCH /v1/invoices/${ids[1]}`, { memo: 'x' }))).toBe('503 UNAVAILABLE');
    expect(await findItemsContaining(app, `Invoice#${tenant.id}`, '\\"777\\"')).toEqual(before);
  });
});

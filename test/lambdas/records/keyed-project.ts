import type { App } from '../../support/app.ts';
import { enabled, jsonLines, ok } from '../../support/client.ts';
import { findItemsContaining } from '../../support/items.ts';
import { createTempFolder } from '../../support/scratch.ts';

/** Writes a project whose invoices have `key` as their key. Its parcels always have a numeric one. */
export function createKeyedProject(key: string | undefined): string {
  const config = `
import { defineProject, defineResource } from 'sluicegate';
import * as z from 'sluicegate/zod';

const invoices = defineResource({
  name: 'Invoice',
  path: '/v1/invoices',
  fields: z.object({ number: z.string().optional(), total: z.number().default(0) }),
  key: ${JSON.stringify(key)},
  operations: ['list', 'get', 'create', 'update', 'delete'],
});
const parcels = defineResource({
  name: 'Parcel',
  path: '/v1/parcels',
  fields: z.object({ serial: z.bigint(), label: z.string() }),
  key: 'serial',
  operations: [],
});
export default defineProject({ resources: [invoices, parcels] });`;
  return createTempFolder({ 'sluicegate.config.ts': config });
}

export const INVOICE_POLICY = {
  api_enabled: true,
  scopes: ['read', 'write'],
  endpoints: enabled(
    'GET /v1/invoices',
    'POST /v1/invoices',
    'GET /v1/invoices/{id}',
    'PATCH /v1/invoices/{id}',
    'DELETE /v1/invoices/{id}',
  ),
  schemas: { Invoice: { fields: ['id', 'number', 'total', 'created_at', 'updated_at'] } },
};

/** Creates a tenant, with a short way to make each call on its invoices. */
export async function createInvoicingTenant(app: App) {
  const tenant = await app.tenant(INVOICE_POLICY);
  const { admin } = tenant;
  const retryKey = (key?: string): Record<string, string> => (key ? { 'idempotency-key': key } : {});
  return {
    ...tenant,
    create: (number?: string, key?: string) => admin('POST /v1/invoices', { number }, retryKey(key)),
    renumber: (id: string, number: string | null, key?: string) =>
      admin(`PATCH /v1/invoices/${id}`, { number }, retryKey(key)),
    remove: (id: string) => admin(`DELETE /v1/invoices/${id}`),
    list: async (query = '') => ok(await admin(`GET /v1/invoices?${query}`)).data,
    send: (lines: unknown[] | Buffer, key?: string) =>
      admin('POST /v1/admin/records/Invoice', Array.isArray(lines) ? jsonLines(lines) : lines, retryKey(key)),
    /** The stored items of the key's index. */
    claims: () => findItemsContaining(app, `Invoice#${tenant.id}#KEYS`),
  };
}

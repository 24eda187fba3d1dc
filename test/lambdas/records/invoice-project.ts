import { enabled } from '../../support/client.ts';

/** The source of a project whose one resource, Invoice, has these keys in its declaration besides its name and path. */
export const invoiceConfig = (keys: string, operations = "'list', 'get', 'create', 'update', 'delete'") => ({
  'sluicegate.config.ts': `import { defineProject, defineResource } from 'sluicegate';
import * as z from 'sluicegate/zod';
const invoices = defineResource({ name: 'Invoice', path: '/v1/invoices', operations: [${operations}], ${keys} });
export default defineProject({ resources: [invoices] });
`,
});

export const invoicePolicy = (entry: object, profiles: object = {}, ...moreRoutes: string[]) => ({
  api_enabled: true,
  scopes: ['read', 'write'],
  endpoints: enabled(
    'GET /v1/invoices',
    'POST /v1/invoices',
    'GET /v1/invoices/{id}',
    'PATCH /v1/invoices/{id}',
    'DELETE /v1/invoices/{id}',
    ...moreRoutes,
  ),
  schemas: { Invoice: entry },
  profiles,
});

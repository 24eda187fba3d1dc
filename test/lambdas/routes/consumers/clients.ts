import { Client, StreamableHTTPClientTransport } from '@modelcontextprotocol/client';
import { onTestFinished } from 'vitest';
import { enabled } from '../../../support/client.ts';
import { createShopProject, POLICY, shopModel } from '../../../support/shop.ts';

const CONFIG = `
import { defineProject, defineResource } from 'sluicegate';
import * as z from 'sluicegate/zod';
const fields = z.object({ title: z.string(), email: z.string().optional(), rank: z.number().optional() });
const operations = ['list', 'get', 'create'] as const;
const notes = defineResource({ name: 'Note', path: '/v1/notes', fields, sensitive: ['email'], operations });
const extras = defineResource({ name: 'Extra', path: '/v1/extras', fields, feature: 'extras', operations });
export default defineProject({ resources: [notes, extras] });`;

export const shopWithNotes = () => createShopProject(shopModel(), {}, { 'sluicegate.config.ts': CONFIG });

export const OPEN = {
  ...POLICY,
  endpoints: {
    ...POLICY.endpoints,
    ...enabled('POST /v1/graphql', 'POST /v1/mcp', 'GET /v1/context/metrics'),
    ...enabled('GET /v1/notes', 'GET /v1/notes/{id}', 'GET /v1/extras'),
  },
  schemas: { Note: { fields: ['id', 'title', 'email'] } },
};

/** The official client, closed after the test. */
export async function mcpClient(url: string, key: string, options?: object) {
  const client = new Client({ name: 'test', version: '1' }, options);
  const requestInit = { headers: { Authorization: `Bearer ${key}` } };
  await client.connect(new StreamableHTTPClientTransport(new URL(`${url}/v1/mcp`), { requestInit }));
  onTestFinished(() => client.close());
  return client;
}

import * as z from 'zod';
import { CheckSkipped, type DoctorCheck } from './check.ts';
import { type DoctorClient, UnexpectedResponseError } from './client.ts';
import { generateSample } from './sample.ts';

const field = z.object({ name: z.string(), server_set: z.boolean() });
const catalog = z.object({
  data: z.object({
    endpoints: z.array(z.object({ endpoint: z.string(), schema: z.string().nullable(), available: z.boolean() })),
    schemas: z.array(z.object({ name: z.string(), stored: z.boolean(), fields: z.array(field) })),
  }),
});
const openApi = z.object({ components: z.object({ schemas: z.record(z.string(), z.unknown()) }) });
const created = z.object({ data: z.object({ id: z.string() }) });

interface Resource {
  readonly name: string;
  readonly path: string;
  readonly fields: readonly z.output<typeof field>[];
  readonly routes: readonly string[];
}

/** Only those whose records can be removed again. A team's own endpoints, which may act elsewhere, are left alone. */
async function resourcesOf(api: DoctorClient): Promise<Resource[]> {
  const { endpoints, schemas } = catalog.parse((await api.expect('200', 'GET /v1/admin/catalog')).json).data;
  const offered = new Set(endpoints.flatMap(({ endpoint, available }) => (available ? endpoint : [])));
  return endpoints.flatMap(({ endpoint, schema }) => {
    const [method, path = ''] = endpoint.split(' ');
    const stored = schemas.find(({ name, stored }) => stored && name === schema);
    if (method !== 'POST' || !stored || !offered.has(`DELETE ${path}/{id}`)) return [];
    const routes = [endpoint, `GET ${path}`, ...['GET', 'PATCH', 'DELETE'].map((verb) => `${verb} ${path}/{id}`)];
    return { ...stored, path, routes: routes.filter((route) => offered.has(route)) };
  });
}

/** False if the resource refuses the record that was made up for it. */
async function exercise(api: DoctorClient, { name, path, fields, routes }: Resource): Promise<boolean> {
  await api.replacePolicy({
    endpoints: Object.fromEntries(routes.map((route) => [route, { enabled: true }])),
    schemas: {
      [name]: { fields: ['id'], writable: fields.flatMap((each) => (each.server_set ? [] : each.name)) },
    },
  });
  const { schemas } = openApi.parse((await api.expect('200', 'GET /v1/openapi.json')).json).components;
  const body = Object(generateSample(schemas[`${name}_whole`]));
  const reply = await api.expect('201', `POST ${path}`, { body }).catch((error: unknown) => {
    if (!(error instanceof UnexpectedResponseError && error.status === 400)) throw error;
  });
  if (!reply) return false;
  const record = `${path}/${created.parse(reply.json).data.id}`;
  try {
    if (routes.includes(`GET ${path}`)) await api.expect('200', `GET ${path}`);
    if (routes.includes(`GET ${path}/{id}`)) await api.expect('200', `GET ${record}`);
    if (routes.includes(`PATCH ${path}/{id}`)) await api.expect('200', `PATCH ${record}`, { body });
  } finally {
    await api.expect('204', `DELETE ${record}`);
  }
  return true;
}

export const RECORDS_CHECK: DoctorCheck = {
  name: 'records',
  claim: 'A record is created, listed, read, updated and deleted',
  advice: 'Make the same request against `sluicegate dev`. If it passes there, look for a web ACL or proxy in its way.',
  async run({ api }) {
    const resources = await resourcesOf(api);
    if (resources.length === 0) throw new CheckSkipped('No resource has both create and delete.');
    for (const resource of resources) if (await exercise(api, resource)) return;
    throw new CheckSkipped('No resource took a made-up record. Give its required fields `examples`, with `.meta()`.');
  },
};

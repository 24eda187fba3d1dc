import * as z from 'zod';
import { CheckSkipped, type DoctorCheck } from './check.ts';
import { type DoctorClient, UnexpectedResponseError } from './client.ts';
import { generateSample } from './sample.ts';

const fieldSchema = z.object({ name: z.string(), server_set: z.boolean() });
const catalogSchema = z.object({
  data: z.object({
    endpoints: z.array(z.object({ endpoint: z.string(), schema: z.string().nullable(), available: z.boolean() })),
    schemas: z.array(z.object({ name: z.string(), stored: z.boolean(), fields: z.array(fieldSchema) })),
  }),
});
const openApiSchema = z.object({ components: z.object({ schemas: z.record(z.string(), z.unknown()) }) });
const createdRecordSchema = z.object({ data: z.object({ id: z.string() }) });

interface CheckableResource {
  readonly name: string;
  readonly path: string;
  readonly fields: readonly z.output<typeof fieldSchema>[];
  readonly routes: readonly string[];
}

/**
 * Finds the stored resources whose records can be created and deleted again. A team's own endpoints are never called,
 * because they may have effects outside Sluicegate.
 */
async function findCheckableResources(api: DoctorClient): Promise<CheckableResource[]> {
  const catalog = await api.expect('200', 'GET /v1/admin/catalog');
  const { endpoints, schemas } = catalogSchema.parse(catalog.json).data;
  const availableRoutes = new Set(endpoints.filter(({ available }) => available).map(({ endpoint }) => endpoint));
  const resources: CheckableResource[] = [];
  for (const { endpoint, schema } of endpoints) {
    const [method, path = ''] = endpoint.split(' ');
    const storedSchema = schemas.find(({ name, stored }) => stored && name === schema);
    if (method !== 'POST' || !storedSchema || !availableRoutes.has(`DELETE ${path}/{id}`)) continue;
    const routes = [endpoint, `GET ${path}`, `GET ${path}/{id}`, `PATCH ${path}/{id}`, `DELETE ${path}/{id}`];
    resources.push({ ...storedSchema, path, routes: routes.filter((route) => availableRoutes.has(route)) });
  }
  return resources;
}

/** Calls each of a resource's routes with a generated record. Returns false if the resource refuses that record. */
async function exerciseResource(
  api: DoctorClient,
  { name, path, fields, routes }: CheckableResource,
): Promise<boolean> {
  const writable = fields.filter((field) => !field.server_set).map((field) => field.name);
  await api.replacePolicy({
    endpoints: Object.fromEntries(routes.map((route) => [route, { enabled: true }])),
    schemas: { [name]: { fields: ['id'], writable } },
  });
  const openApi = await api.expect('200', 'GET /v1/openapi.json');
  const { schemas } = openApiSchema.parse(openApi.json).components;
  const body = Object(generateSample(schemas[`${name}_whole`]));
  const response = await api.expect('201', `POST ${path}`, { body }).catch((error: unknown) => {
    if (!(error instanceof UnexpectedResponseError && error.status === 400)) throw error;
  });
  if (!response) return false;
  const recordPath = `${path}/${createdRecordSchema.parse(response.json).data.id}`;
  try {
    if (routes.includes(`GET ${path}`)) await api.expect('200', `GET ${path}`);
    if (routes.includes(`GET ${path}/{id}`)) await api.expect('200', `GET ${recordPath}`);
    if (routes.includes(`PATCH ${path}/{id}`)) await api.expect('200', `PATCH ${recordPath}`, { body });
  } finally {
    await api.expect('204', `DELETE ${recordPath}`);
  }
  return true;
}

export const RECORDS_CHECK: DoctorCheck = {
  name: 'records',
  claim: 'A record is created, listed, read, updated and deleted',
  advice: 'Make the same request against `sluicegate dev`. If it passes there, look for a web ACL or proxy in its way.',
  async run({ api }) {
    const resources = await findCheckableResources(api);
    if (resources.length === 0) throw new CheckSkipped('No resource has both create and delete.');
    for (const resource of resources) {
      if (await exerciseResource(api, resource)) return;
    }
    throw new CheckSkipped('No resource took a made-up record. Give its required fields `examples`, with `.meta()`.');
  },
};

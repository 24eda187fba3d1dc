// Generates the console's response types from the OpenAPI document, and fails if the committed file differs.
// `npm run generate:console-types` runs this test with --update, which writes the file.
import path from 'node:path';
import { generateSource } from 'oazapfts';
import { expect, test } from 'vitest';
import { startApp } from '../support/app.ts';
import { enabled, ok } from '../support/client.ts';
import { createTempFolder } from '../support/scratch.ts';

/** The document describes these routes only to a caller for whom the policy opens them. */
const METRIC_ROUTES = [
  'GET /v1/metrics',
  'GET /v1/dimensions',
  'GET /v1/dimensions/{name}/values',
  'POST /v1/query',
  'POST /v1/query/natural-language',
  'POST /v1/generate-sql',
];

/** The routes from whose responses the console takes a type. Add a route here when a page needs another. */
const ROUTES = [
  'GET /v1/me',
  'GET /v1/admin/access-log',
  'GET /v1/admin/catalog',
  'GET /v1/admin/connections',
  'GET /v1/admin/datasets',
  'GET /v1/admin/health',
  'GET /v1/admin/keys',
  'POST /v1/admin/keys',
  'GET /v1/admin/members',
  'POST /v1/admin/members',
  'GET /v1/admin/policy',
  'GET /v1/admin/policy/advice',
  'POST /v1/admin/policy/preview',
  'POST /v1/admin/policy/simulate',
  'GET /v1/admin/policy/versions',
  'GET /v1/admin/usage',
  'GET /v1/admin/webhook-events',
  'GET /v1/admin/webhooks',
  'POST /v1/admin/webhooks',
  'GET /v1/admin/webhooks/{id}/deliveries',
  'POST /v1/admin/webhooks/{id}/resend',
  ...METRIC_ROUTES,
];

const HEADER = '// Generated from the OpenAPI document by `npm run generate:console-types`. Do not edit.\n';

/** The schema of a route's successful responses. A query has two: its result, and the notice that it is still running. */
function findSuccessSchema(document, route: string): object {
  const [method, routePath] = route.split(' ');
  const { responses } = document.paths[routePath][method.toLowerCase()];
  const statuses = Object.keys(responses).filter((status) => status.startsWith('2'));
  return { oneOf: statuses.map((status) => responses[status].content['application/json'].schema) };
}

/** The console has a client of its own, so oazapfts is given no operations, only one schema with a key for each route. */
async function generateResponseTypes(document): Promise<string> {
  const properties = Object.fromEntries(ROUTES.map((route) => [route, findSuccessSchema(document, route)]));
  const schemas = { Responses: { type: 'object', required: ROUTES, properties } };
  const folder = createTempFolder({
    'openapi.json': JSON.stringify({ ...document, paths: {}, components: { schemas } }),
  });
  const source = await generateSource(path.join(folder, 'openapi.json'), {
    allSchemas: true,
    useUnknown: true,
    mergeReadWriteOnly: true,
  });
  return HEADER + source.slice(source.indexOf('export type Responses'));
}

test("the console's response types match the OpenAPI document (if not, run `npm run generate:console-types`)", async () => {
  const app = await startApp();
  const tenant = await app.tenant({ api_enabled: true, scopes: ['read'], endpoints: enabled(...METRIC_ROUTES) });
  const document = ok(await tenant.admin('GET /v1/openapi.json'));
  await expect(await generateResponseTypes(document)).toMatchFileSnapshot(
    '../../console/src/api/responses.generated.ts',
  );
});

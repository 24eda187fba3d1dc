import catalog from 'sluicegate:catalog';
import * as z from 'zod';
import { callerAccess } from '../../pipeline/binding.ts';
import { defineEndpoint, type Endpoint } from '../../pipeline/endpoint.ts';
import { buildOpenApiDocument } from '../../pipeline/openapi.ts';
import { documentOutput } from '../../pipeline/plain-outputs.ts';
import { filterCatalog } from '../../pipeline/visible-catalog.ts';

export const getOpenApi: Endpoint = defineEndpoint({
  route: 'GET /v1/openapi.json',
  summary: 'Describe what this caller may call and see, as OpenAPI 3.1',
  scope: null,
  output: documentOutput(z.record(z.string(), z.unknown())),
  uses: { access: callerAccess },
  handler: ({ caller, access, request }) =>
    buildOpenApiDocument(filterCatalog(catalog, caller, access), request.basePath),
});

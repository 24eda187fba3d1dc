// A handler's result is filtered by name, and its values are not checked: that would cost every request in production.
// On the laptop, each response of a project's endpoint is compared with what OpenAPI says of it.
import type { ErrorObject, ValidateFunction } from 'ajv';
import { Ajv2020 } from 'ajv/dist/2020.js';
import formats from 'ajv-formats';
import { mapValues } from '../../lambdas/base/json.ts';
import type { Catalog } from '../../lambdas/pipeline/catalog.ts';
import type { JsonSchema } from '../../lambdas/pipeline/json-schema.ts';
import type { OutputSpec } from '../../lambdas/pipeline/output.ts';

type RecordOutput = Extract<OutputSpec, { schema: string }>;

const MAX_REPORTED = 5;
const validators = new WeakMap<RecordOutput, ValidateFunction>();
let ajv: Ajv2020 | undefined;

/** No field is required, since the policy may close any. */
function recordSchema(catalog: Catalog, name: string, many: boolean): JsonSchema {
  const { fields, associations } = catalog.schemas[name] ?? {};
  const properties = mapValues({ ...fields, ...associations }, (part) =>
    'schema' in part ? recordSchema(catalog, part.schema, part.many) : part.output,
  );
  const record = { type: 'object', properties };
  return many ? { type: 'array', items: record } : record;
}

/** It names the place and not the value, which may be sensitive. A fault that many items have is given once. */
function describeErrors(errors: readonly ErrorObject[]): string[] {
  const byPlace = new Map<string, string>();
  for (const { instancePath, message, params } of errors) {
    const place = `data${instancePath.replace(/\/\d+(?=\/|$)/g, '[]').replaceAll('/', '.')}`;
    const extra = params.additionalProperty === undefined ? '' : ` (${params.additionalProperty})`;
    if (!byPlace.has(place)) byPlace.set(place, `${place} ${message}${extra}`);
  }
  return [...byPlace.values()].slice(0, MAX_REPORTED);
}

/** Compiles the schema of a route's data when that route is first called. */
function validatorFor(catalog: Catalog, output: RecordOutput): ValidateFunction {
  ajv ??= formats.default(new Ajv2020({ allErrors: true, strict: false, logger: false }));
  const validate = validators.get(output) ?? ajv.compile(recordSchema(catalog, output.schema, output.kind === 'list'));
  validators.set(output, validate);
  return validate;
}

/** Where the body of a successful response to `route` contradicts its declaration. */
export function findMismatches(catalog: Catalog, route: string, body: string | Buffer): string[] {
  const output = catalog.endpoints.find((endpoint) => endpoint.route === route)?.output;
  if (!output || !('schema' in output) || body.length === 0) return [];
  try {
    const validate = validatorFor(catalog, output);
    return validate(JSON.parse(body.toString()).data) ? [] : describeErrors(validate.errors ?? []);
  } catch (error) {
    return [`It could not be checked: ${error instanceof Error ? error.message : error}`];
  }
}

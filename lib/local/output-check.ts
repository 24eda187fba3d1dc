// In production a handler's result is filtered by field name and its values are not checked, because that would slow
// every request. On the laptop, each response of a project's endpoint is compared with its OpenAPI schema.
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

/** Builds the JSON Schema of a record or a list. No field is required, since the policy may close any of them. */
function buildRecordSchema(catalog: Catalog, name: string, many: boolean): JsonSchema {
  const { fields, associations } = catalog.schemas[name] ?? {};
  const properties = mapValues({ ...fields, ...associations }, (part) =>
    'schema' in part ? buildRecordSchema(catalog, part.schema, part.many) : part.output,
  );
  const record = { type: 'object', properties };
  return many ? { type: 'array', items: record } : record;
}

function buildDataSchema(catalog: Catalog, { kind, schema }: RecordOutput): JsonSchema {
  const records = buildRecordSchema(catalog, schema, kind === 'list');
  return kind === 'feed' ? { type: 'array', items: { type: 'object', properties: { record: records } } } : records;
}

/**
 * Each message names the path and not the value, which may be sensitive. An error that many items share is listed once.
 */
function describeErrors(errors: readonly ErrorObject[]): string[] {
  const messagesByPath = new Map<string, string>();
  for (const { instancePath, message, params } of errors) {
    const dataPath = `data${instancePath.replace(/\/\d+(?=\/|$)/g, '[]').replaceAll('/', '.')}`;
    const extra = params.additionalProperty === undefined ? '' : ` (${params.additionalProperty})`;
    if (!messagesByPath.has(dataPath)) messagesByPath.set(dataPath, `${dataPath} ${message}${extra}`);
  }
  return [...messagesByPath.values()].slice(0, MAX_REPORTED);
}

/** Compiles the schema of a route's data when that route is first called. */
function getValidator(catalog: Catalog, output: RecordOutput): ValidateFunction {
  ajv ??= formats.default(new Ajv2020({ allErrors: true, strict: false, logger: false }));
  const validate = validators.get(output) ?? ajv.compile(buildDataSchema(catalog, output));
  validators.set(output, validate);
  return validate;
}

/** Lists the places where the body of a successful response to `route` contradicts the route's declaration. */
export function findMismatches(catalog: Catalog, route: string, body: string | Buffer): string[] {
  const output = catalog.endpoints.find((endpoint) => endpoint.route === route)?.output;
  if (!output || !('schema' in output) || body.length === 0) return [];
  try {
    const validate = getValidator(catalog, output);
    return validate(JSON.parse(body.toString()).data) ? [] : describeErrors(validate.errors ?? []);
  } catch (error) {
    return [`It could not be checked: ${error instanceof Error ? error.message : error}`];
  }
}

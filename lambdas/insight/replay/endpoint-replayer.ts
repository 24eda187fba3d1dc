import type { Access } from '../../access/access.ts';
import { listWrittenItems } from '../../access/field-input.ts';
import { isNested, listSchemaTree, type Schema } from '../../access/schema.ts';
import { ApiError } from '../../base/errors.ts';
import { getOwn, isObject } from '../../base/json.ts';
import { MASK } from '../../base/mask-secrets.ts';
import type { Endpoint } from '../../pipeline/endpoint.ts';
import { checkParameterNames } from '../../pipeline/parameter-gate.ts';
import { isMasked, type LoggedRequest } from './logged-request.ts';
import type { ReplayCase, RouteReplayer } from './route-replayer.ts';
import { UndeterminedError } from './verdict.ts';

/** Only a handler answers with these codes, so a request that got one has passed every gate. */
const HANDLER_ERROR_CODES = ['NOT_FOUND', 'PRECONDITION_FAILED', 'CONFLICT'];

/**
 * Whether masking hides names that the fields gate would check. A masked field keeps its name, which is all that the
 * gate reads, but a masked association loses the names inside it.
 */
function hidesNames(schema: Schema, value: unknown): boolean {
  if (!isObject(value)) return false;
  return Object.entries(value).some(([name, nestedValue]) => {
    const association = getOwn(schema.associations, name);
    if (!association || !isNested(association)) return false;
    return (
      nestedValue === MASK ||
      listWrittenItems(association, nestedValue).some((item) => hidesNames(association.schema, item))
    );
  });
}

/** Whether a row rule rests on a field whose value the log masks. */
function rulesRestOnMaskedField({ sensitive }: Endpoint, schema: Schema, access: Access): boolean {
  const rules = listSchemaTree(schema).flatMap(({ name }) => access.recordRules(name));
  return rules.some(([field]) => sensitive.includes(field));
}

function checkBody(endpoint: Endpoint, { request, access }: ReplayCase): void {
  const { body } = endpoint;
  if (!body?.schema) return;
  const json = request.json();
  try {
    body.parse({ bytes: Buffer.from(request.row.body ?? ''), json: () => json }, () => access);
  } catch (error) {
    // Names are checked first. An error from the project's check of values is ignored, as they may have been masked.
    if (error instanceof ApiError && error.code === 'INVALID_FIELD') throw error;
    if (error instanceof ApiError && error.code === 'FORBIDDEN_ROWS') {
      if (rulesRestOnMaskedField(endpoint, body.schema, access)) throw new UndeterminedError('masked');
      throw error;
    }
  }
  if (hidesNames(body.schema, json)) throw new UndeterminedError('masked');
}

/**
 * Whether the request is known to pass the checks before the fields gate: those of the path, the Idempotency-Key and
 * the parameters' values. A failure of one of those would be answered first, and does not count as a refusal.
 */
function isKnownToReachGate({ row, route, wasServed }: LoggedRequest, inBody: boolean): boolean {
  if (wasServed || HANDLER_ERROR_CODES.includes(row.error_code ?? '')) return true;
  if (row.gate === 'rows') return true;
  if (row.gate === 'fields') return !inBody || row.params === null;
  return route.idempotency === 'none' && !route.body && !row.path.includes('%') && !isMasked(row.path);
}

/** Creates the replayer for one of the project's endpoints. It runs the fields gate, and the row rules on a body. */
export function createEndpointReplayer(endpoint: Endpoint): RouteReplayer {
  return (replayCase) => {
    const { request, access } = replayCase;
    if (request.row.error_code === 'IDEMPOTENCY_KEY_REQUIRED') return;
    let inBody = false;
    try {
      checkParameterNames(endpoint, request.query(), () => access);
      inBody = true;
      checkBody(endpoint, replayCase);
    } catch (error) {
      const isRefusal = error instanceof ApiError && ['INVALID_FIELD', 'FORBIDDEN_ROWS'].includes(error.code);
      // The names in `sort` and `fields` are values, which the log may have masked.
      if (isRefusal && !inBody && error.details?.field === MASK) throw new UndeterminedError('masked');
      throw isRefusal && !isKnownToReachGate(request, inBody) ? new UndeterminedError('earlier_check') : error;
    }
  };
}

import { listWrittenItems } from '../../access/field-input.ts';
import { isNested, type Schema } from '../../access/schema.ts';
import { ApiError } from '../../base/errors.ts';
import { getOwn, isObject } from '../../base/json.ts';
import { MASK } from '../../base/mask-secrets.ts';
import type { Endpoint } from '../../pipeline/endpoint.ts';
import { checkParameterNames } from '../../pipeline/steps/parse.ts';
import { isMasked, type LoggedRequest } from './logged-request.ts';
import type { ReplayCase, RouteReplayer } from './route-replayer.ts';
import { UndeterminedError } from './verdict.ts';

/** Only a handler answers with these. */
const FROM_HANDLER = ['NOT_FOUND', 'PRECONDITION_FAILED', 'CONFLICT'];

/** A masked field keeps its name, which is all that the gate reads. A masked association loses the names inside it. */
function hidesNames(schema: Schema, value: unknown): boolean {
  if (!isObject(value)) return false;
  return Object.entries(value).some(([name, part]) => {
    const association = getOwn(schema.associations, name);
    if (!association || !isNested(association)) return false;
    return part === MASK || listWrittenItems(association, part).some((item) => hidesNames(association.schema, item));
  });
}

function checkBodyNames({ body }: Endpoint, { request, access }: ReplayCase): void {
  if (!body?.schema) return;
  const json = request.json();
  try {
    body.parse({ bytes: Buffer.from(request.row.body ?? ''), json: () => json }, () => access);
  } catch (error) {
    // Names are checked first. What comes after is the project's own check of values, which may have been masked.
    if (error instanceof ApiError && error.code === 'INVALID_FIELD') throw error;
  }
  if (hidesNames(body.schema, json)) throw new UndeterminedError('masked');
}

/**
 * Whether the checks that come before the fields gate are known to pass: of the path, the Idempotency-Key, and the
 * values of parameters. Each of them would answer first, and is no refusal.
 */
function reachesGate({ row, route, wasServed }: LoggedRequest, inBody: boolean): boolean {
  if (wasServed || FROM_HANDLER.includes(row.error_code ?? '')) return true;
  if (row.gate === 'fields') return !inBody || row.params === null;
  return route.idempotency === 'none' && !route.body && !row.path.includes('%') && !isMasked(row.path);
}

/** The fields gate of one of the project's endpoints. */
export function createEndpointReplayer(endpoint: Endpoint): RouteReplayer {
  return (trial) => {
    const { request, access } = trial;
    if (request.row.error_code === 'IDEMPOTENCY_KEY_REQUIRED') return;
    let inBody = false;
    try {
      checkParameterNames(endpoint, Object.keys(request.query()), () => access);
      inBody = true;
      checkBodyNames(endpoint, trial);
    } catch (error) {
      const refuses = error instanceof ApiError && error.code === 'INVALID_FIELD';
      throw refuses && !reachesGate(request, inBody) ? new UndeterminedError('earlier_check') : error;
    }
  };
}

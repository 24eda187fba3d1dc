// Translates the body of POST /v1/sql into a query request. Nothing here imports an engine.

import type { SelectStmt } from 'libpg-query';
import * as z from 'zod';
import type { VisibleModel } from '../compiler/model/visible-model.ts';
import { MAX_ROWS, periodInput, type QueryRequest, zoneInput } from '../compiler/query/request.ts';
import { type Selection, SQL_TYPES } from '../compiler/query/selection.ts';
import { splitCursor } from '../metrics/results/selection.ts';
import type { SelectTarget } from './columns.ts';
import { readTargets } from './columns.ts';
import type { CastTarget } from './constants.ts';
import { refuseUnsupported, rejectInvalid } from './errors.ts';
import { applyFilter } from './grouping.ts';
import { readRowCount } from './ordering.ts';
import { MAX_PARAMETERS, type SqlParameter, StatementParameters } from './parameters.ts';
import { readCondition } from './predicates.ts';
import { buildQueryRequest, isAlwaysEmpty, toSelectedColumns } from './query.ts';
import type { Relation, SelectScope } from './relation.ts';
import { applyClauses, readFromClause, requireSelect } from './select.ts';
import { parseStatements } from './syntax.ts';
import { readBuiltInName, readInteger } from './syntax-tree.ts';

const MAX_OFFSET = 1e9;

export interface SqlRequest extends Pick<QueryRequest, 'period' | 'as_of' | 'timezone' | 'limit' | 'async'> {
  readonly sql: string;
  readonly params?: readonly SqlParameter[] | undefined;
  readonly describe?: boolean | undefined;
  readonly cursor?: string | null | undefined;
}

const typedParameter = z.strictObject({ type: z.enum([...SQL_TYPES, 'timestamptz', 'interval']), value: z.string() });

export const sqlInput: z.ZodType<SqlRequest> = z.strictObject({
  sql: z.string().describe('One SELECT, in the syntax of PostgreSQL'),
  params: z
    .array(z.union([z.string(), z.number(), z.boolean(), z.null(), typedParameter]))
    .max(MAX_PARAMETERS)
    .describe('The values of $1, $2, …')
    .optional(),
  describe: z.boolean().describe('Give the types of the columns and parameters, and run nothing').optional(),
  period: periodInput.optional(),
  as_of: z.string().max(300).optional(),
  timezone: zoneInput.optional(),
  limit: z.int().min(1).max(MAX_ROWS).describe('The size of a page').optional(),
  cursor: z.string().nullish(),
  async: z.boolean().optional(),
});

export interface SqlTranslation {
  /** Absent if there is nothing to run, because the statement is only being described or can have no rows. */
  readonly request?: QueryRequest;
  readonly selection: Selection;
  readonly parameterTypes: readonly CastTarget[];
}

/** Whether a SELECT's column is a plain COUNT(*) or COUNT(1). */
function countsRows(target: SelectTarget): boolean {
  if (!('node' in target) || !target.node || !('FuncCall' in target.node)) return false;
  const call = target.node.FuncCall;
  if (readBuiltInName(call.funcname) !== 'count' || call.agg_distinct || call.agg_filter || call.over) return false;
  return Boolean(call.agg_star) || readInteger(call.args?.[0]) !== undefined;
}

/** Recognises `SELECT COUNT(*) FROM (a grouped query)`, which BI tools send to size their pages. */
function readGroupCount(select: SelectStmt, scope: SelectScope): { relation: Relation; countAs: string } | undefined {
  const { targetList = [], whereClause, groupClause, havingClause, limitOffset, limitCount } = select;
  if (!scope.from.keys || groupClause || havingClause || limitOffset) return undefined;
  const [target, secondTarget] = readTargets(targetList, scope);
  if (!target || secondTarget || !countsRows(target)) return undefined;
  if (readRowCount(limitCount, 'LIMIT', scope) === 0) return undefined;
  const relation = whereClause ? applyFilter(scope.from, readCondition(whereClause, scope)) : scope.from;
  return { relation, countAs: target.name };
}

export async function translateSql(
  body: SqlRequest,
  viewer: VisibleModel,
  tenantZone: string,
): Promise<SqlTranslation> {
  const { sql, params = [], describe, limit = MAX_ROWS, period, as_of, timezone, async } = body;
  const [statement, secondStatement] = await parseStatements(sql);
  if (!statement) rejectInvalid('syntax', 'The SQL holds no statement.');
  if (secondStatement) refuseUnsupported('More than one statement');

  const { now = Date.now(), cursor } = splitCursor(body.cursor || undefined);
  const zone = timezone ?? tenantZone;
  const parameters = new StatementParameters(describe ? undefined : params, zone);
  const select = requireSelect(statement.stmt);
  const scope = readFromClause(select, { viewer, zone, now, parameters });
  const { relation, countAs } = readGroupCount(select, scope) ?? { relation: applyClauses(select, scope) };
  const { skip, take } = relation;
  if (skip > MAX_OFFSET) rejectInvalid('size', `OFFSET is at most ${MAX_OFFSET}.`);

  const parameterTypes = parameters.types();
  const baseSelection = { skip, take, countAs, now };
  if (describe || (isAlwaysEmpty(relation) && countAs === undefined)) {
    return { selection: { ...baseSelection, columns: toSelectedColumns(relation, []) }, parameterTypes };
  }
  const { request, anchor } = buildQueryRequest(relation);
  const columns = toSelectedColumns(relation, [...(request.dimensions ?? []), ...request.metrics]);
  const selection = { ...baseSelection, columns, anchor };
  const page = {
    limit: countAs === undefined ? Math.min(limit, take ?? limit) : 1,
    ...(cursor ? { cursor } : { offset: skip }),
  };
  return { request: { ...request, ...page, period, as_of, timezone, async, selection }, selection, parameterTypes };
}

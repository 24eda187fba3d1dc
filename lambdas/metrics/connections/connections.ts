// What a tenant's metrics depend on, and how each of those stands.

import { reportFault } from '../../aws/logger.ts';
import type { Cloud } from '../../aws/settings.ts';
import { ApiError } from '../../base/errors.ts';
import { MAX_HANDLER_SECONDS } from '../../base/time-limits.ts';
import type { Cube } from '../../compiler/model/model.ts';
import { JoinTree, plainRelation } from '../../compiler/plan/join-tree.ts';
import { listRollupTables, type RollupTable } from '../../compiler/plan/rollup-tables.ts';
import { named } from '../../compiler/sql/build.ts';
import type { Schemas } from '../../compiler/sql/types.ts';
import { findTables, tableName, walkExpr } from '../../compiler/sql/walk.ts';
import { runOnAthena } from '../engines/athena.ts';
import { Deadline, type EngineName } from '../engines/engine.ts';
import { Statement } from '../execution/statement.ts';
import { checkRollup } from '../rollups/status.ts';
import { findBuildProblem, isBuilding, isServed } from '../tables/rollup-state.ts';
import { distinctTables, type TenantTables } from '../tables/tenant-tables.ts';
import { describeRepeatedKeys } from './key-check.ts';

export const CONNECTION_STATUSES = ['ok', 'no_data', 'due', 'building', 'failed'] as const;

export interface Connection {
  readonly kind: 'engine' | 'cube' | 'rollup';
  readonly name: string;
  readonly status: (typeof CONNECTION_STATUSES)[number];
  /** Why it fails. With the status `ok`, it warns of a key that a cube's rows repeat. */
  readonly problem: string | null;
  /** The engine that reads a cube, or builds a rollup. */
  readonly engine?: EngineName | undefined;
  readonly tables?: readonly string[] | undefined;
  /** When a cube's tables were last loaded, or the rollup that is served was built. */
  readonly updated_at?: string | undefined;
  readonly row_count?: number | undefined;
}

const PROBE_SECONDS = 8;
/** The key checks run first, and must leave the handler time to probe Athena and to respond. */
const KEY_CHECK_SECONDS = MAX_HANDLER_SECONDS - PROBE_SECONDS - 2;
const FINE = { status: 'ok', problem: null } as const;

function failure(error: unknown): Pick<Connection, 'status' | 'problem'> {
  if (error instanceof ApiError)
    return { status: error.code === 'NO_DATA' ? 'no_data' : 'failed', problem: error.message };
  reportFault('A connection could not be checked', error);
  return { status: 'failed', problem: 'It could not be reached.' };
}

/** Compiles all that the cube asks of its own columns, so a missing one shows before a query runs into it. */
function readAll(tenantTables: TenantTables, schemas: Schemas, { name, members }: Cube): Statement {
  const star = new JoinTree(tenantTables.model, schemas, name);
  const place = { cube: name, view: null };
  const exprs = Object.values(members)
    .flatMap((member) =>
      member.kind !== 'measure'
        ? [member.sql]
        : member.type === 'formula'
          ? []
          : [member.sql ?? [], member.filters].flat(),
    )
    .filter((sql) => [...walkExpr(sql)].every((node) => node.kind !== 'column' || node.table === name))
    .flatMap((sql) => star.reach(place, place, sql) ?? []);
  const items = [{ kind: 'all' as const }, ...exprs.map((expr, at) => named(expr, `value ${at}`))];
  const from = plainRelation(tenantTables.model, name, star.alias);
  return new Statement(tenantTables, schemas, { kind: 'select', items, from });
}

async function ofCube(cloud: Cloud, tenantTables: TenantTables, cube: Cube, deadline: Deadline): Promise<Connection> {
  const named = {
    kind: 'cube',
    name: cube.name,
    tables: distinctTables(findTables(cube.source)).map(tableName),
  } as const;
  try {
    const schemas = await tenantTables.loadSchemas([cube.name]);
    const { engine, freshness, readsGlue } = readAll(tenantTables, schemas, cube);
    const repeats = await describeRepeatedKeys(cloud, tenantTables, cube.name, deadline);
    return {
      ...named,
      status: 'ok',
      problem: repeats.join(' ') || null,
      engine,
      updated_at: readsGlue ? undefined : freshness,
    };
  } catch (error) {
    return { ...named, ...failure(error) };
  }
}

async function ofRollup(tenantTables: TenantTables, table: RollupTable): Promise<Connection> {
  const named = { kind: 'rollup', name: table.name } as const;
  try {
    const { item, recipe, obstacle } = await checkRollup(tenantTables, table);
    if (obstacle) throw obstacle;
    const served = item?.built && isServed(table, item.built, tenantTables) ? item.built : undefined;
    const problem = (item && findBuildProblem(item, tenantTables)) ?? null;
    const status = problem ? 'failed' : item && isBuilding(item, tenantTables) ? 'building' : served ? 'ok' : 'due';
    const built = { updated_at: served?.started_at, row_count: served?.row_count };
    return {
      ...named,
      status,
      problem,
      engine: recipe.rows.engine,
      tables: recipe.rows.tables.map(tableName),
      ...built,
    };
  } catch (error) {
    return { ...named, ...failure(error) };
  }
}

/** Athena is asked only for a tenant whose queries it answers, since that takes seconds. */
export async function checkConnections(cloud: Cloud, tenantTables: TenantTables): Promise<Connection[]> {
  const found: Connection[] = [];
  const deadline = new Deadline(KEY_CHECK_SECONDS);
  for (const cube of Object.values(tenantTables.model.cubes))
    found.push(await ofCube(cloud, tenantTables, cube, deadline));
  for (const table of listRollupTables(tenantTables.model)) found.push(await ofRollup(tenantTables, table));
  if (!found.some(({ engine }) => engine === 'athena')) return found;
  const answer = await runOnAthena(cloud, 'SELECT 1', new Deadline(PROBE_SECONDS)).then(() => FINE, failure);
  return [{ kind: 'engine', name: 'athena', ...answer }, ...found];
}

import { ApiError } from '../../base/errors.ts';
import { findCubesOfRollup } from '../../compiler/plan/cubes-read.ts';
import { JoinTree, plainRelation } from '../../compiler/plan/join-tree.ts';
import { extraRowsQuery, listLayoutExprs, planRollupLayout, rollupQuery } from '../../compiler/plan/rollup-layout.ts';
import { listRollupTables, type RollupTable } from '../../compiler/plan/rollup-tables.ts';
import type { Column, From } from '../../compiler/sql/tree.ts';
import { inferColumns, type Schemas } from '../../compiler/sql/types.ts';
import { Statement } from '../execution/statement.ts';
import { describeInputs, isDue, isServed, type RollupInputs, type RollupItem } from '../tables/rollup-state.ts';
import type { TenantTables } from '../tables/tenant-tables.ts';

/** How to build a rollup from the data as it is now. */
export interface RollupRecipe {
  readonly rows: Statement;
  /** Must give 0. Left out when there are no joins. */
  readonly surplus: Statement | undefined;
  readonly columns: readonly Column[];
  readonly basis: RollupInputs;
}

/** A declared rollup, as it stands for one tenant. */
export type RollupStatus = { readonly table: RollupTable; readonly item: RollupItem | undefined } & (
  | { readonly recipe: RollupRecipe; readonly obstacle?: undefined }
  | { readonly recipe?: undefined; readonly obstacle: ApiError }
);

const unusable = (why: string): ApiError => new ApiError('CONFLICT', `${why}, so queries go to the source.`);

function recipeFor(tenantTables: TenantTables, schemas: Schemas, table: RollupTable): RollupRecipe {
  const { model, organization } = tenantTables;
  const star = new JoinTree(model, schemas, table.cube);
  const layout = planRollupLayout(model, star, table, organization.timezone);
  const plain = (cube: string, alias: string): From => plainRelation(model, cube, alias);
  const { from, multiplies } = star.buildJoins(listLayoutExprs(layout), plain);
  if (multiplies) throw unusable(`One of its joins repeats the rows of ${table.cube}`);

  const query = rollupQuery(star, from, layout);
  const rows = new Statement(tenantTables, schemas, query);
  if (rows.readsClock()) throw unusable('Its rows depend on the time of asking');
  const surplus = from.kind === 'join' ? extraRowsQuery(from, plain(table.cube, star.alias)) : undefined;
  const uploaded = rows.tables.flatMap(({ kind, name }) => (kind === 'uploaded' ? name : []));
  return {
    rows,
    surplus: surplus && new Statement(tenantTables, schemas, surplus),
    columns: inferColumns(query, schemas),
    basis: describeInputs(uploaded, rows.readsGlue, tenantTables),
  };
}

export async function checkRollup(tenantTables: TenantTables, table: RollupTable): Promise<RollupStatus> {
  const item = tenantTables.rollupItems.find(({ name }) => name === table.name);
  try {
    const schemas = await tenantTables.loadSchemas(findCubesOfRollup(tenantTables.model, table));
    return { table, item, recipe: recipeFor(tenantTables, schemas, table) };
  } catch (error) {
    if (error instanceof ApiError && error.status < 500) return { table, item, obstacle: error };
    throw error;
  }
}

/** The first of `tables` that is due and can be built. With `force`, any is due. */
export async function nextToBuild(
  tenantTables: TenantTables,
  tables: readonly RollupTable[],
  force: boolean,
): Promise<Extract<RollupStatus, { recipe: RollupRecipe }> | undefined> {
  for (const table of tables) {
    const item = tenantTables.rollupItems.find(({ name }) => name === table.name);
    const surveyed = force || isDue(table, item, tenantTables) ? await checkRollup(tenantTables, table) : undefined;
    if (surveyed?.recipe) return surveyed;
  }
  return undefined;
}

/** Whether what was built can never be served again. */
export function isObsolete({ name, built }: RollupItem, tenantTables: TenantTables): boolean {
  const table = listRollupTables(tenantTables.model).find((each) => each.name === name);
  return built !== null && !(table && isServed(table, built, tenantTables));
}

export function needsTidying(item: RollupItem, tenantTables: TenantTables): boolean {
  return isObsolete(item, tenantTables) || item.leftovers.some(({ after }) => after <= tenantTables.now);
}

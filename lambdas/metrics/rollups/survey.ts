import { ApiError } from '../../base/errors.ts';
import { cubesReadByRollup } from '../../compiler/plan/cubes-read.ts';
import { exprsOf, layoutOf, rollupQuery, surplusQuery } from '../../compiler/plan/rollup-layout.ts';
import { type RollupTable, rollupTablesOf } from '../../compiler/plan/rollup-tables.ts';
import { plainRelation, Star } from '../../compiler/plan/star.ts';
import type { Column, From } from '../../compiler/sql/tree.ts';
import { columnsOf, type Tables } from '../../compiler/sql/types.ts';
import { Statement } from '../execution/statement.ts';
import { type Basis, basisOf, isDue, isServed, type RollupItem } from '../tables/rollup-state.ts';
import type { TenantTables } from '../tables/tenant-tables.ts';

/** How to build a rollup from the data as it is now. */
export interface Recipe {
  readonly rows: Statement;
  /** Must give 0. Left out when there are no joins. */
  readonly surplus: Statement | undefined;
  readonly columns: readonly Column[];
  readonly basis: Basis;
}

/** A declared rollup, as it stands for one tenant. */
export type Surveyed = { readonly table: RollupTable; readonly item: RollupItem | undefined } & (
  | { readonly recipe: Recipe; readonly obstacle?: undefined }
  | { readonly recipe?: undefined; readonly obstacle: ApiError }
);

const unusable = (why: string): ApiError => new ApiError('CONFLICT', `${why}, so queries go to the source.`);

function recipeFor(tenantTables: TenantTables, schemas: Tables, table: RollupTable): Recipe {
  const { model, organization } = tenantTables;
  const star = new Star(model, schemas, table.centre);
  const layout = layoutOf(model, star, table, organization.timezone);
  const plain = (cube: string, alias: string): From => plainRelation(model, cube, alias);
  const { from, multiplies } = star.joined(exprsOf(layout), plain);
  if (multiplies) throw unusable(`One of its joins repeats the rows of ${table.centre}`);

  const query = rollupQuery(star, from, layout);
  const rows = new Statement(tenantTables, schemas, query);
  if (rows.readsClock()) throw unusable('Its rows depend on the time of asking');
  const surplus = from.kind === 'join' ? surplusQuery(from, plain(table.centre, star.alias)) : undefined;
  const uploaded = rows.tables.flatMap(({ kind, name }) => (kind === 'uploaded' ? name : []));
  return {
    rows,
    surplus: surplus && new Statement(tenantTables, schemas, surplus),
    columns: columnsOf(query, schemas),
    basis: basisOf(uploaded, rows.readsGlue, tenantTables),
  };
}

export async function survey(tenantTables: TenantTables, table: RollupTable): Promise<Surveyed> {
  const item = tenantTables.rollupItems.find(({ name }) => name === table.name);
  try {
    const schemas = await tenantTables.loadSchemas(cubesReadByRollup(tenantTables.model, table));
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
): Promise<Extract<Surveyed, { recipe: Recipe }> | undefined> {
  for (const table of tables) {
    const item = tenantTables.rollupItems.find(({ name }) => name === table.name);
    const surveyed = force || isDue(table, item, tenantTables) ? await survey(tenantTables, table) : undefined;
    if (surveyed?.recipe) return surveyed;
  }
  return undefined;
}

/** Whether what was built can never be served again. */
export function isObsolete({ name, built }: RollupItem, tenantTables: TenantTables): boolean {
  const table = rollupTablesOf(tenantTables.model).find((each) => each.name === name);
  return built !== null && !(table && isServed(table, built, tenantTables));
}

export function needsTidying(item: RollupItem, tenantTables: TenantTables): boolean {
  return isObsolete(item, tenantTables) || item.leftovers.some(({ after }) => after <= tenantTables.now);
}

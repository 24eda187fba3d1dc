// What is stored about a tenant's rollups, and what follows from it. A rollup is judged each time that it is read, so
// nothing has to reach it when a table or the model changes.
import type { Organization } from '../../access/items.ts';
import { sha256 } from '../../base/ids.ts';
import type { Model } from '../../compiler/model/model.ts';
import type { RollupTable } from '../../compiler/plan/rollup-tables.ts';
import type { Dataset } from '../../datasets/dataset.ts';

/** What a build read. */
export interface RollupInputs {
  /** The uploaded tables. */
  readonly tables: readonly string[];
  readonly reads_glue: boolean;
  /** Of their versions, and all else that the rows depend on. */
  readonly digest: string;
}

export interface RollupBuild {
  readonly version: string;
  readonly basis: RollupInputs;
  readonly started_at: string;
}

export interface BuiltRollup extends RollupBuild, Pick<Dataset, 'columns' | 'files' | 'row_count'> {}

export interface RollupItem {
  readonly name: string;
  readonly built: BuiltRollup | null;
  /** The latest build, unless it went well. Without a problem it still runs, or has died. */
  readonly attempt: (RollupBuild & { readonly problem: string | null }) | null;
  /** Versions whose files are to be removed, once no build writes them and no query reads them. */
  readonly leftovers: readonly { readonly version: string; readonly after: number }[];
}

/** What a rollup is judged against. */
export interface CurrentData {
  readonly model: Model;
  readonly organization: Organization;
  readonly datasets: readonly Dataset[];
  readonly now: number;
}

/** As long as a function may run. */
export const BUILD_MS: number = 15 * 60_000;
const RETRY_MS = 10 * 60_000;

export function describeInputs(
  tables: readonly string[],
  reads_glue: boolean,
  { model, organization, datasets }: CurrentData,
): RollupInputs {
  const versions = tables.map((table) => datasets.find(({ name }) => name === table)?.version);
  const digest = sha256(
    JSON.stringify([model.version, organization.timezone, organization.external_id, tables, versions]),
  );
  return { tables, reads_glue, digest };
}

const stillHolds = ({ basis }: RollupBuild, present: CurrentData): boolean =>
  describeInputs(basis.tables, basis.reads_glue, present).digest === basis.digest;

const ageOf = ({ started_at }: RollupBuild, { now }: CurrentData): number => now - Date.parse(started_at);

/** One of a Glue table is served until a second refresh is overdue. After that, the source answers. */
export function isServed({ rollup }: RollupTable, built: BuiltRollup, present: CurrentData): boolean {
  const isTooOld = built.basis.reads_glue && ageOf(built, present) > 2 * rollup.refreshSeconds * 1000 + BUILD_MS;
  return !isTooOld && stillHolds(built, present);
}

export function isBuilding({ attempt }: RollupItem, present: CurrentData): boolean {
  return (
    attempt !== null && attempt.problem === null && ageOf(attempt, present) < BUILD_MS && stillHolds(attempt, present)
  );
}

/** Why the latest build for the present data did not go well, if it did not. */
export function findBuildProblem(item: RollupItem, present: CurrentData): string | undefined {
  if (!item.attempt || !stillHolds(item.attempt, present) || isBuilding(item, present)) return undefined;
  return item.attempt.problem ?? 'The refresh was cut off before it finished.';
}

/** An uploaded table changes only by a load, so `refresh_key` matters for Glue tables alone. */
export function isDue({ rollup }: RollupTable, item: RollupItem | undefined, present: CurrentData): boolean {
  if (!item) return true;
  const { built, attempt } = item;
  const interval = rollup.refreshSeconds * 1000;
  if (isBuilding(item, present)) return false;
  if (attempt && stillHolds(attempt, present)) return ageOf(attempt, present) >= Math.min(interval, RETRY_MS);
  return !built || !stillHolds(built, present) || (built.basis.reads_glue && ageOf(built, present) >= interval);
}

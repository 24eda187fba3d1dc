// A join that the model declares to-one rests on the tenant's data to be so, and one repeated key would inflate every
// sum that goes through it. So the key of an uploaded table is checked, once for each version.
import { LRUCache } from 'lru-cache';
import type { Cells } from '../engines/engine.ts';
import type { Hop } from '../../compiler/model/joins.ts';
import { repeatedKeyQuery } from '../../compiler/plan/repeated-keys.ts';
import { tablesOf } from '../../compiler/sql/walk.ts';
import type { Sources } from '../tables/tenant-tables.ts';
import { Statement } from '../execution/statement.ts';

const known = new LRUCache<string, boolean>({ max: 10_000 });

/** Whether one row can meet several by `hop`. A Glue table is taken at the model's word, as it has no versions. */
export async function repeatsRows(
  sources: Sources,
  hop: Hop,
  run: (statement: Statement) => Promise<Cells>,
): Promise<boolean> {
  const { model, organization } = sources;
  const query = repeatedKeyQuery(model, hop);
  const tables = tablesOf(query);
  if (tables.some(({ kind }) => kind === 'glue')) return false;
  const versions = sources.storedAmong(tables).map(({ version }) => version);
  const key = [organization.id, model.version, hop.from, hop.to, ...versions].join();
  const earlier = known.get(key);
  if (earlier !== undefined) return earlier;

  const statement = await sources.consult(() => new Statement(sources, query, organization.timezone));
  const repeats = (await run(statement)).length > 0;
  known.set(key, repeats);
  return repeats;
}

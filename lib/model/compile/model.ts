import type { Model } from '../../../lambdas/compiler/model/model.ts';
import type { Problem } from '../problems.ts';
import { loadSqlParser } from '../sql/parse.ts';
import { readDocuments } from '../yaml/documents.ts';
import { type MapSchema, readKeys, reportUnknownKey } from '../yaml/keys.ts';
import { findClosest } from '../yaml/spelling.ts';
import { compileCubes } from './cubes.ts';
import { allDefined, indexByName, readDeclarations } from './declarations.ts';
import { draftCubes } from './drafts.ts';
import { NameResolver, OWN_CUBE_ALIASES } from './names.ts';
import { CUBE_SCHEMA, VIEW_SCHEMA } from './schemas.ts';
import { compileViews } from './views.ts';
import { warnOfRefusals } from './warnings.ts';

const FILE_SCHEMA: MapSchema<'cubes' | 'views'> = {
  what: "a model's file",
  keys: ['cubes', 'views'],
  hints: ['view_groups'],
  other(entry, key) {
    const holdsAnchors = key.startsWith('x-') || (entry.isAnchored && !findClosest(key, FILE_SCHEMA.keys));
    if (!holdsAnchors) reportUnknownKey(entry, FILE_SCHEMA);
  },
};

/** Goes on past each problem to find the rest. After an error, the result is not fit to serve. */
export async function compileModel(
  project: string,
  files: readonly string[],
  problems: Problem[],
): Promise<Omit<Model, 'version'>> {
  await loadSqlParser();
  const read = files.map((file) => readDocuments(project, file, problems));
  const documents = read.flatMap((each) => each ?? []).filter(({ shape }) => shape !== 'empty');
  const tops = documents.map((document) => readKeys(document, FILE_SCHEMA));
  const declaredCubes = tops.flatMap(({ cubes }) => readDeclarations(cubes, CUBE_SCHEMA));
  const declaredViews = tops.flatMap(({ views }) => readDeclarations(views, VIEW_SCHEMA));

  const first = new Set(indexByName([...declaredCubes, ...declaredViews]).values());
  for (const { name, at } of first) if (OWN_CUBE_ALIASES.includes(name)) at.error(`The name ${name} is reserved.`);
  const isWhole = allDefined(read);
  const names = new NameResolver(
    draftCubes(
      declaredCubes.filter((cube) => first.has(cube)),
      isWhole,
    ),
    isWhole,
  );
  const cubes = compileCubes(names);
  const views = compileViews(
    names,
    cubes,
    declaredViews.filter((view) => first.has(view)),
  );
  warnOfRefusals(names, { cubes, views });
  return { cubes, views };
}

import type { Model } from '../../../lambdas/compiler/model/model.ts';
import type { Problem } from '../problems.ts';
import { loadSqlParser } from '../sql/parse.ts';
import { readDocuments } from '../yaml/documents.ts';
import { type Form, readKeys, unknownKey } from '../yaml/keys.ts';
import { nearest } from '../yaml/spelling.ts';
import { compileCubes } from './cubes.ts';
import { allDefined, byName, declaredIn } from './declared.ts';
import { draftCubes } from './drafts.ts';
import { CUBE, VIEW } from './forms.ts';
import { Names, OWN_CUBE } from './names.ts';
import { compileViews } from './views.ts';
import { warnOfRefusals } from './warnings.ts';

const FILE: Form<'cubes' | 'views'> = {
  what: "a model's file",
  keys: ['cubes', 'views'],
  hints: ['view_groups'],
  other(entry, key) {
    const holdsAnchors = key.startsWith('x-') || (entry.isAnchored && !nearest(key, FILE.keys));
    if (!holdsAnchors) unknownKey(entry, FILE);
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
  const tops = documents.map((document) => readKeys(document, FILE));
  const declaredCubes = tops.flatMap(({ cubes }) => declaredIn(cubes, CUBE));
  const declaredViews = tops.flatMap(({ views }) => declaredIn(views, VIEW));

  const first = new Set(byName([...declaredCubes, ...declaredViews]).values());
  for (const { name, at } of first) if (OWN_CUBE.includes(name)) at.error(`The name ${name} is reserved.`);
  const isWhole = allDefined(read);
  const names = new Names(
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

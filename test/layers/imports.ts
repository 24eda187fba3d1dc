// Reads the imports of the source files, and finds those that break the rules of the layers.
import fs from 'node:fs';
import path from 'node:path';
import { PACKAGE_ROOT } from '../../lib/package-root.ts';

export interface Import {
  readonly file: string;
  /** A path from the root of the repository, or the name of a package. */
  readonly target: string;
  readonly isPackage?: boolean;
  readonly isTypeOnly?: boolean;
}

const SOURCE_FOLDERS = ['bench', 'bin', 'console/src', 'lambdas', 'lib', 'rehearsal'];

/** The text of each source file, by its path from the root of the repository. */
export function readSources(): Map<string, string> {
  const files = SOURCE_FOLDERS.flatMap((folder) => {
    const within = fs.readdirSync(path.join(PACKAGE_ROOT, folder), { recursive: true, encoding: 'utf8' });
    return within.map((file) => `${folder}/${file.replaceAll('\\', '/')}`);
  });
  const code = files.filter((file) => /\.(tsx?|mjs)$/.test(file));
  return new Map(code.map((file) => [file, fs.readFileSync(path.join(PACKAGE_ROOT, file), 'utf8')]));
}

const IMPORT = /(?:^(?:import|export)( type)? (?:[^';=]* from )?|\bimport\()'([^']+)'/gm;

export function findImports(file: string, text: string): Import[] {
  return [...text.matchAll(IMPORT)].map(([, typeOnly, name = '']) => {
    const isPackage = !name.startsWith('.');
    const target = isPackage ? name : path.posix.join(path.posix.dirname(file), name);
    return { file, target, isPackage, isTypeOnly: typeOnly !== undefined };
  });
}

/** Where the two paths of an import part: the folder that holds both, and the entry of it that each is in. */
function findFork({ file, target }: Import) {
  const importer = file.split('/');
  const imported = target.split('/');
  const depth = importer.findIndex((name, index) => name !== imported[index]);
  return {
    parent: importer.slice(0, depth).join('/') || '.',
    from: importer[depth],
    to: imported[depth],
    isBetweenFolders: depth < importer.length - 1 && depth < imported.length - 1,
  };
}

/** The imports between two sibling folders that `order` does not allow. */
export function findUpwardImports(imports: readonly Import[], order: Record<string, string[][]>): Import[] {
  return imports.filter((each) => {
    const { parent, from, to, isBetweenFolders } = findFork(each);
    if (each.isPackage || !isBetweenFolders) return false;
    const rowOf = (folder) => (order[parent] ?? []).findIndex((row) => row.includes(folder));
    return rowOf(from) < 0 || rowOf(from) >= rowOf(to);
  });
}

function reachableFrom(start: string, next: (node: string) => Iterable<string>): Set<string> {
  const reached = new Set(next(start));
  for (const node of reached) {
    for (const further of next(node)) reached.add(further);
  }
  return reached;
}

/** The folders that import themselves by way of their siblings, be those folders or single files. */
export function findFoldersInCycles(imports: readonly Import[]): string[] {
  const edges = new Map<string, Set<string>>();
  for (const { parent, from, to } of imports.filter(({ isPackage }) => !isPackage).map(findFork)) {
    const node = `${parent}/${from}`;
    edges.set(node, (edges.get(node) ?? new Set()).add(`${parent}/${to}`));
  }
  const folders = [...edges.keys()].filter((node) => path.posix.extname(node) === '');
  return folders.filter((folder) => reachableFrom(folder, (node) => edges.get(node) ?? []).has(folder));
}

/** The files and packages that are loaded when any file in `folder` runs. */
export function findLoadedBy(folder: string, imports: readonly Import[]): Set<string> {
  const loading = imports.filter(({ isTypeOnly }) => !isTypeOnly);
  const next = (node: string) =>
    loading.filter(({ file }) => file === node || file.startsWith(`${node}/`)).map(({ target }) => target);
  return reachableFrom(folder, next);
}

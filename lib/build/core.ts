// Our own functions are the same for every project. For the laptop they are bundled once, sharing their common code, and
// import what a project adds from a folder beside them. A start or a reload then bundles only the project's own code.
import fs from 'node:fs';
import path from 'node:path';
import { sha256 } from '../../lambdas/base/ids.ts';
import { PACKAGE_ROOT } from '../package-root.ts';
import { BUILT_IN_ENTRIES } from './built-in.ts';
import { bundle } from './bundler.ts';
import { environmentCredentialsPlugin } from './credentials-plugin.ts';

/** Where a build keeps the project's code, catalog and model. */
export const DEPLOYED_FOLDER = 'deployed';

const CACHE = path.join(PACKAGE_ROOT, 'dist', 'cache');
const INDEX = 'core.json';
/** Another process may still be copying one that is younger. */
const KEPT_MS = 10 * 60_000;

const ENTRIES = {
  ...BUILT_IN_ENTRIES,
  package: "export * from './index.ts';",
  zod: "export * from './zod.ts';",
  declarations: "export { describe } from './describe.ts'; export { serveAlone } from './project.ts';",
};

/** For bundling a project against the core, so that both use one copy of each class. */
export const CORE_MODULES: Readonly<Record<string, string>> = {
  sluicegate: '../package/index.mjs',
  'sluicegate/zod': '../zod/index.mjs',
};

export interface CoreBundles {
  /** The bundles that load DuckDB. */
  readonly withDuckDb: readonly string[];
}

function stamp(): string {
  const within = (folder: string): string[] =>
    fs.existsSync(folder)
      ? fs.readdirSync(folder, { recursive: true, encoding: 'utf8' }).map((file) => path.join(folder, file))
      : [];
  const files = ['lambdas', 'lib/build'].flatMap((folder) => within(path.join(PACKAGE_ROOT, folder)));
  files.push(...['package.json', 'node_modules/.package-lock.json'].map((file) => path.join(PACKAGE_ROOT, file)));
  return sha256(files.map((file) => `${file} ${fs.statSync(file, { throwIfNoEntry: false })?.mtimeMs}`).join()).slice(
    0,
    16,
  );
}

async function buildCore(directory: string): Promise<void> {
  const external = {
    'sluicegate:project': `../${DEPLOYED_FOLDER}/index.mjs`,
    'sluicegate:catalog': `../${DEPLOYED_FOLDER}/catalog.mjs`,
    'sluicegate:model': `../${DEPLOYED_FOLDER}/model.mjs`,
  };
  const options = { splitting: true, chunkNames: 'chunks/[hash]' };
  const core: CoreBundles = await bundle({
    project: PACKAGE_ROOT,
    directory,
    entries: ENTRIES,
    data: {},
    external,
    options,
    plugins: [environmentCredentialsPlugin],
  });
  fs.writeFileSync(path.join(directory, INDEX), JSON.stringify(core));
}

/** Undefined where the package is installed read-only. */
function newCacheFolder(): string | undefined {
  try {
    fs.mkdirSync(CACHE, { recursive: true });
    for (const old of fs.readdirSync(CACHE).map((name) => path.join(CACHE, name))) {
      const age = Date.now() - (fs.statSync(old, { throwIfNoEntry: false })?.mtimeMs ?? 0);
      if (age > KEPT_MS) fs.rmSync(old, { recursive: true, force: true });
    }
    return fs.mkdtempSync(path.join(CACHE, 'building-'));
  } catch {
    return undefined;
  }
}

async function cachedCore(): Promise<string | undefined> {
  const cached = path.join(CACHE, stamp());
  if (fs.existsSync(cached)) return cached;
  const building = newCacheFolder();
  if (!building) return undefined;
  try {
    await buildCore(building);
    // It appears whole. If another process was quicker, its copy is as good.
    await fs.promises.rename(building, cached).catch((error) => fs.existsSync(cached) || Promise.reject(error));
    return cached;
  } finally {
    fs.rmSync(building, { recursive: true, force: true });
  }
}

/** A copy, since Node would follow a link and look for the project beside the cache. */
export async function copyCoreBundles(directory: string): Promise<CoreBundles> {
  const cached = await cachedCore();
  if (cached) fs.cpSync(cached, directory, { recursive: true });
  else await buildCore(directory);
  return JSON.parse(fs.readFileSync(path.join(directory, INDEX), 'utf8'));
}

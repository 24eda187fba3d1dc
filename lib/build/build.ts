import fs from 'node:fs';
import path from 'node:path';
import type { Model } from '../../lambdas/compiler/model/model.ts';
import { findTables } from '../../lambdas/compiler/sql/walk.ts';
import type { FunctionDescription, ProjectDescription } from '../../lambdas/describe.ts';
import type { Problem } from '../model/problems.ts';
import { AUTHORIZER_FUNCTION, BUILT_IN_ENTRIES, CONSOLE_FUNCTION } from './built-in.ts';
import { bundle } from './bundler.ts';
import { copyConsole, requireConsole } from './console-site.ts';
import { DEPLOYED_FOLDER } from './core.ts';
import { environmentCredentialsPlugin } from './credentials-plugin.ts';
import { DUCKDB_PACKAGE } from './duckdb-plugin.ts';
import { withEsbuild } from './esbuild-process.ts';
import { type Build, type FunctionSpec, type Manifest, PROJECT_BUNDLE, type SourceTable } from './manifest.ts';
import { readProject, readProjectInto } from './read-project.ts';
import type { StagedProject } from './stage.ts';

export interface BuildOptions {
  readonly project: string;
  /** Emptied, then filled with the bundles. */
  readonly directory: string;
  /** Hears the warnings of a project that has no error. Only the laptop's build calls it. */
  readonly onWarnings?: ((warnings: readonly Problem[]) => void) | undefined;
}

function projectEntry({ ofProject }: ProjectDescription, from: { project: string; serveAlone: string }): string {
  return [
    `import project from '${from.project}';`,
    `import { serveAlone } from '${from.serveAlone}';`,
    ...ofProject.map(({ name }, index) => `export const ${name} = serveAlone(project.endpoints[${index}]).handler;`),
  ].join('\n');
}

function sourceTablesOf({ cubes }: Model): SourceTable[] {
  const tables = Object.values(cubes)
    .flatMap(({ source }) => findTables(source))
    .flatMap((table) => (table.kind === 'glue' ? { database: table.database, name: table.name } : []));
  return [...new Map(tables.map((table) => [`${table.database}.${table.name}`, table])).values()];
}

function manifestOf(
  { catalog, model, builtIn, ofProject }: ProjectDescription,
  withDuckDb: readonly string[],
): Manifest {
  const specOf = (described: FunctionDescription, bundle: string, handler: string): FunctionSpec => {
    const { name, description, grants, memoryMb, diskMb, timeoutSeconds, consumes } = described;
    const duckDb = withDuckDb.includes(bundle);
    return { name, description, bundle, handler, grants, memoryMb, diskMb, timeoutSeconds, consumes, duckDb };
  };
  const all = [...builtIn, ...ofProject];
  return {
    functions: [
      ...builtIn.map((each) => specOf(each, each.name, 'handler')),
      ...ofProject.map((each) => specOf(each, PROJECT_BUNDLE, each.name)),
    ],
    authorizer: AUTHORIZER_FUNCTION,
    // API Gateway does not derive HEAD from GET.
    routes: all.flatMap(({ name, routes }) =>
      routes.flatMap(({ method, path }) =>
        (method === 'GET' ? ['GET', 'HEAD'] : [method]).map((each) => ({ method: each, path, function: name })),
      ),
    ),
    schedules: all.flatMap(({ name, everyMinutes }) => (everyMinutes ? { function: name, everyMinutes } : [])),
    sourceTables: sourceTablesOf(model),
    features: catalog.features,
    capabilities: catalog.capabilities,
  };
}

/** `fill` gets the emptied folder. */
async function build(request: BuildOptions, fill: (directory: string) => Promise<StagedProject>): Promise<Build> {
  const directory = path.resolve(request.directory);
  fs.rmSync(directory, { recursive: true, force: true });
  fs.mkdirSync(directory, { recursive: true });
  const { description, withDuckDb } = await withEsbuild(() => fill(directory));
  copyConsole(path.join(directory, CONSOLE_FUNCTION));
  return { directory, manifest: manifestOf(description, withDuckDb), catalog: description.catalog };
}

/** Each bundle stands alone, minified, with the SDK that was tested in it. */
export async function buildForLambda(request: BuildOptions): Promise<Build> {
  requireConsole();
  return build(request, async (directory) => {
    const description = await readProject(request.project);
    const { catalog, model, ofProject } = description;
    const entry = projectEntry(description, { project: 'sluicegate:project', serveAlone: './project.ts' });
    const entries = { ...BUILT_IN_ENTRIES, ...(ofProject.length > 0 && { [PROJECT_BUNDLE]: entry }) };
    const target = { options: { minify: true }, duckDb: DUCKDB_PACKAGE, plugins: [environmentCredentialsPlugin] };
    const project = fs.realpathSync(request.project);
    return { description, ...(await bundle({ project, directory, entries, data: { catalog, model }, ...target })) };
  });
}

/** The same functions, sharing their common code, so that one thread can load them all. */
export function buildForLaptop(request: BuildOptions): Promise<Build> {
  return build(request, async (directory) => {
    const { description, withDuckDb, warnings } = await readProjectInto(request.project, directory);
    request.onWarnings?.(warnings);
    const from = { project: `../${DEPLOYED_FOLDER}/index.mjs`, serveAlone: '../declarations/index.mjs' };
    fs.mkdirSync(path.join(directory, PROJECT_BUNDLE));
    fs.writeFileSync(path.join(directory, PROJECT_BUNDLE, 'index.mjs'), projectEntry(description, from));
    return { description, withDuckDb: withDuckDb.map((name) => (name === DEPLOYED_FOLDER ? PROJECT_BUNDLE : name)) };
  });
}

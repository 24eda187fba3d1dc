import path from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Project } from '../../lambdas/project.ts';
import { PACKAGE_ROOT } from '../package-root.ts';
import { bundle } from './bundler.ts';
import { withEsbuild } from './esbuild-process.ts';
import { withTemporaryFolder } from './read-project.ts';

const toBuiltModuleUrl = (name: string): string => pathToFileURL(path.join(PACKAGE_ROOT, 'dist', name)).href;

/**
 * Loads a project's resources into this process, for a command that must run their upgrades. The project imports the
 * package's built modules, so that it and the command use one copy of each class.
 */
export function loadResources(project: string): Promise<Project['resources']> {
  return withTemporaryFolder(async (directory) => {
    const entries = { project: "export { default } from 'sluicegate:project';" };
    const external = { sluicegate: toBuiltModuleUrl('index.js'), 'sluicegate/zod': toBuiltModuleUrl('zod.js') };
    await withEsbuild(() => bundle({ project, directory, entries, external, data: {} }));
    const loaded: { default: Project } = await import(pathToFileURL(path.join(directory, 'project/index.mjs')).href);
    return loaded.default.resources;
  });
}

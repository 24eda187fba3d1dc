import path from 'node:path';
import { PACKAGE_ROOT } from '../../package-root.ts';
import { listDependencies, readPackageFile } from './package-file.ts';

/**
 * Returns the dependency spec with which a package.json in `project` would install this same copy of Sluicegate. The
 * spec is never guessed from the version, because the name on a registry could belong to someone else.
 */
export function findInstallSpec(project: string): string {
  const toFileSpec = (target: string): string => `file:${path.relative(project, target).replaceAll(path.sep, '/')}`;
  const parent = path.dirname(PACKAGE_ROOT);
  if (path.basename(parent) !== 'node_modules') return toFileSpec(PACKAGE_ROOT);
  const hostProject = path.dirname(parent);
  const spec = listDependencies(readPackageFile(hostProject)).sluicegate;
  if (!spec) throw new Error('Nothing records where this Sluicegate came from. Give its git URL or tarball as --from.');
  return spec.startsWith('file:') ? toFileSpec(path.resolve(hostProject, spec.slice('file:'.length))) : spec;
}

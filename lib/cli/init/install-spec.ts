import path from 'node:path';
import { PACKAGE_ROOT } from '../../package-root.ts';
import { listDependencies, readPackageFile } from './package-file.ts';

/**
 * How a package.json in `project` names this very copy of Sluicegate. It is never guessed from the version: the name
 * on a registry could be someone else's.
 */
export function findInstallSpec(project: string): string {
  const asFile = (target: string): string => `file:${path.relative(project, target).replaceAll(path.sep, '/')}`;
  const parent = path.dirname(PACKAGE_ROOT);
  if (path.basename(parent) !== 'node_modules') return asFile(PACKAGE_ROOT);
  const host = path.dirname(parent);
  const spec = listDependencies(readPackageFile(host)).sluicegate;
  if (!spec) throw new Error('Nothing records where this Sluicegate came from. Give its git URL or tarball as --from.');
  return spec.startsWith('file:') ? asFile(path.resolve(host, spec.slice('file:'.length))) : spec;
}

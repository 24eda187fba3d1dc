import fs from 'node:fs';
import path from 'node:path';
import { SITE_FOLDER } from '../../lambdas/routes/console/site.ts';
import { PACKAGE_ROOT } from '../package-root.ts';

/** scripts/setup.mjs builds the console here, so that building a project needs neither Vite nor React. */
const BUILT_CONSOLE = path.join(PACKAGE_ROOT, 'dist', 'console');

export function requireConsole(): void {
  if (!fs.existsSync(BUILT_CONSOLE)) throw new Error('The console has not been built. Run `npm run setup`.');
}

/** Copies the console into its function's bundle. If it is not built, that function says so and the API still works. */
export function copyConsole(bundleFolder: string): void {
  if (fs.existsSync(BUILT_CONSOLE)) fs.cpSync(BUILT_CONSOLE, path.join(bundleFolder, SITE_FOLDER), { recursive: true });
}

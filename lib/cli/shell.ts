import path from 'node:path';
import { PACKAGE_ROOT } from '../package-root.ts';

// npm runs our scripts in this package's folder, and notes where the user was. Anywhere else, the note is inherited.
const npmCalledFrom = process.cwd() === PACKAGE_ROOT ? process.env.INIT_CWD : undefined;

/** A path as the person who typed it meant it. */
export function resolveUserPath(text: string): string {
  return path.resolve(npmCalledFrom ?? '', text);
}

const quoted = (word: string): string => (/^[\w./:@=-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

/** What that person would type to run one of our commands. */
export function formatCommandLine(...args: string[]): string {
  return [npmCalledFrom ? 'npm run -s sluicegate --' : 'sluicegate', ...args.map(quoted)].join(' ');
}

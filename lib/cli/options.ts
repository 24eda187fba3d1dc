import { Option } from 'commander';
import { isProject } from '../build/project-folder.ts';
import { EXAMPLE_PROJECT } from '../package-root.ts';
import { resolveUserPath } from './shell.ts';

export const PROJECT_OPTION = [
  '--project <dir>',
  'the project folder (default: the current folder if it is one, else the example)',
] as const;

/**
 * Returns the folder that `--project` names. Without it, the current folder if it is a project, or else the example.
 */
export function chooseProject(projectFlag: string | undefined): string {
  const folder = resolveUserPath(projectFlag ?? '.');
  return projectFlag !== undefined || isProject(folder) ? folder : EXAMPLE_PROJECT;
}

/** Collects an option that may be given several times. */
export const collectRepeated = (value: string, earlier: string[] = []): string[] => [...earlier, value];

export const urlOption = (): Option => new Option('--url <url>', "the API's address").env('SLUICEGATE_URL');

export function requireApiUrl(url: string | undefined): string {
  if (!url) throw new Error("Give the API's address with --url, or in SLUICEGATE_URL.");
  if (!/^https?:\/\//i.test(url) || !URL.canParse(url)) throw new Error('The URL must start with https:// or http://.');
  return url;
}

import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { PACKAGE_ROOT } from '../package-root.ts';
import type { Build } from './manifest.ts';

/**
 * The file in which bin/build.ts leaves its outcome. It cannot use stdout, because a project's code may write there.
 */
export const BUILD_OUTCOME_FILE = 'outcome.json';
export type BuildOutcome = { readonly build: Build } | { readonly failure: string };

const BUILD_PROGRAM = path.join(PACKAGE_ROOT, 'dist', 'build.js');
const buildsByProject = new Map<string, Build>();

/**
 * Runs `buildForAws` in a child process and waits, because a construct's constructor cannot await. A project is built
 * once however many deployments it has, and the built files last until this process ends.
 */
export function buildForAwsSync(project: string): Build {
  const cachedBuild = buildsByProject.get(project);
  if (cachedBuild) return cachedBuild;
  const directory = fs.mkdtempSync(path.join(os.tmpdir(), 'sluicegate-build-'));
  process.once('exit', () => fs.rmSync(directory, { recursive: true, force: true }));
  const { status, signal, error } = spawnSync(process.execPath, [BUILD_PROGRAM, project, directory], {
    stdio: ['ignore', 2, 2],
  });
  if (status !== 0) throw new Error(`The build of ${project} ended with ${error?.message ?? signal ?? status}`);
  const outcome: BuildOutcome = JSON.parse(fs.readFileSync(path.join(directory, BUILD_OUTCOME_FILE), 'utf8'));
  if ('failure' in outcome) throw new Error(outcome.failure);
  buildsByProject.set(project, outcome.build);
  return outcome.build;
}

import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import type { ProjectDescription } from '../../lambdas/describe.ts';
import { MODEL_FOLDER } from '../model/files.ts';
import { loadModel } from '../model/load.ts';
import { isError, type Problem } from '../model/problems.ts';
import { CONFIG_FILE, isProject } from './project-folder.ts';
import { type StagedProject, stageProject } from './stage.ts';

interface Checked {
  /** Left out if any problem is an error. */
  readonly staged?: StagedProject;
  readonly problems: Problem[];
}

function configProblems(error: unknown): Problem[] {
  const text = error instanceof Error ? error.message : String(error);
  return text.split(/\n(?=[^\s:][^:\n]*\.\w+(?::\d+)?: )/).map((each) => {
    const [, file = CONFIG_FILE, line = 1, message = each] = /^([^:\n]+\.\w+)(?::(\d+))?: (.*)$/s.exec(each) ?? [];
    return { severity: 'error', file, line: Number(line), message };
  });
}

async function checkInto(folder: string, directory: string): Promise<Checked> {
  if (!fs.existsSync(folder)) throw new Error(`There is no folder ${folder}`);
  const project = fs.realpathSync(folder);
  if (!isProject(project)) {
    throw new Error(`${project} is not a project: it has no ${CONFIG_FILE} and no ${MODEL_FOLDER}/*.yml`);
  }
  const { model, problems } = await loadModel(project);
  try {
    const staged = await stageProject(project, model, fs.realpathSync(directory));
    return problems.some(isError) ? { problems } : { staged, problems };
  } catch (error) {
    return { problems: [...configProblems(error), ...problems] };
  }
}

async function inScratch<T>(work: (directory: string) => Promise<T>): Promise<T> {
  const directory = fs.mkdtempSync(path.join(os.tmpdir(), 'sluicegate-'));
  return work(directory).finally(() => fs.rmSync(directory, { recursive: true, force: true }));
}

/** Every problem of the configuration and of the model, and if none is an error, the project's description. */
export async function checkProject(folder: string): Promise<{ description?: ProjectDescription; problems: Problem[] }> {
  const { staged, problems } = await inScratch((directory) => checkInto(folder, directory));
  return { description: staged?.description, problems };
}

export interface CheckedProject extends StagedProject {
  readonly warnings: readonly Problem[];
}

/** Leaves the project in `directory`, ready to run. Fails with all its errors, one to a line. */
export async function readProjectInto(folder: string, directory: string): Promise<CheckedProject> {
  const { staged, problems } = await checkInto(folder, directory);
  if (staged) return { ...staged, warnings: problems };
  const errors = problems.filter(isError).map(({ file, line, message }) => `${file}:${line}: ${message}`);
  throw new Error(errors.join('\n'));
}

export async function readProject(folder: string): Promise<ProjectDescription> {
  return (await inScratch((directory) => readProjectInto(folder, directory))).description;
}

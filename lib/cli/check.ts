import { Command } from 'commander';
import { maskSecrets } from '../../lambdas/base/mask-secrets.ts';
import { indexMembers } from '../../lambdas/compiler/model/members.ts';
import type { ProjectDescription } from '../../lambdas/describe.ts';
import { formatProblem, isError } from '../model/problems.ts';
import { chooseProject, PROJECT_OPTION } from './options.ts';
import { escapeForTerminal, print } from './terminal.ts';

const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

function contentsOf({ model, ofProject }: ProjectDescription): string {
  const metrics = [...indexMembers(model).values()].filter((field) => field.public && field.member.kind === 'measure');
  return [
    counted(ofProject.length, 'endpoint'),
    counted(Object.keys(model.cubes).length, 'cube'),
    counted(Object.keys(model.views).length, 'view'),
    counted(metrics.length, 'metric'),
  ].join(', ');
}

async function check(options: { readonly project?: string }): Promise<void> {
  const project = chooseProject(options.project);
  const { checkProject } = await import('../build/read-project.ts');
  const { description, problems } = await checkProject(project);
  const errors = problems.filter(isError).length;
  const tally = `${counted(errors, 'error')} and ${counted(problems.length - errors, 'warning')} in ${project}`;
  const lines = [...problems.map(formatProblem), description ? `${tally} (${contentsOf(description)})` : tally];
  if (errors > 0) process.exitCode = 1;
  await print(lines.map((line) => escapeForTerminal(maskSecrets(line))).join('\n'));
}

export function checkCommand(): Command {
  return new Command('check')
    .description("Find the problems in a project's configuration and model, each with its file and line")
    .option(...PROJECT_OPTION)
    .action(check);
}

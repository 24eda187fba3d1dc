import { Command } from 'commander';
import { findInstallSpec } from './init/install-spec.ts';
import { scaffold } from './init/scaffold.ts';
import { resolveUserPath } from './shell.ts';
import { escapeForTerminal, print } from './terminal.ts';

async function runInit(folderArgument: string, options: { readonly from?: string }): Promise<void> {
  const folder = resolveUserPath(folderArgument);
  const { written, kept } = scaffold(folder, () => options.from ?? findInstallSpec(folder));
  const lines = [
    `Made a project in ${folder}: ${written.join(', ')}`,
    ...(kept.length > 0 ? [`Left as they were: ${kept.join(', ')}`] : []),
    '',
    'In that folder, run:',
    '  npm install',
    '  npx sluicegate dev',
    '  npx cdk synth',
  ];
  await print(lines.map((line) => escapeForTerminal(line)).join('\n'));
}

export function initCommand(): Command {
  return new Command('init')
    .description('Make a project, with one resource and a CDK app')
    .argument('<dir>', 'the folder, which is made if need be')
    .option('--from <spec>', 'where npm gets Sluicegate: a git URL or a tarball (default: where this copy came from)')
    .action(runInit);
}

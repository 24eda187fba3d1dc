import { Command, InvalidArgumentError } from 'commander';
import { addDeploymentFlags, connectToDeployment, type DeploymentFlags } from './deployment.ts';
import { formatCheckResult, formatDoctorSummary } from './doctor/report.ts';
import { print } from './terminal.ts';

interface DoctorOptions extends DeploymentFlags {
  readonly wait: number;
  readonly json?: boolean;
}

function parseSeconds(text: string): number {
  if (!/^\d{1,4}$/.test(text)) throw new InvalidArgumentError('It must be a whole number of seconds, up to 9999.');
  return Number(text);
}

async function runDoctor(options: DoctorOptions): Promise<void> {
  const deployment = await connectToDeployment(options);
  const { runChecks } = await import('./doctor/run-checks.ts');
  // After the first signal the scratch tenant is still shut. A second signal of the same kind ends the process.
  const interrupt = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM']) {
    process.once(name, () => interrupt.abort(new Error('The checks were interrupted.')));
  }
  const report = await runChecks(deployment, {
    waitMs: options.wait * 1000,
    signal: interrupt.signal,
    isOnAws: options.stack !== undefined,
    onResult: (result) => {
      if (!options.json) process.stdout.write(`${formatCheckResult(result)}\n`);
    },
  });
  await print(options.json ? JSON.stringify(report, null, 2) : `\n${formatDoctorSummary(report)}`);
  if (!report.ok) process.exitCode = 1;
}

export function doctorCommand(): Command {
  return addDeploymentFlags(new Command('doctor'))
    .description('Check a deployment with a scratch tenant, and say what to do about each failure')
    .option('--wait <seconds>', 'how long a row may take to reach Athena', parseSeconds, 300)
    .option('--json', 'print JSON')
    .action(runDoctor);
}

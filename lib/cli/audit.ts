import { Command, Option } from 'commander';
import { addVerifyCommands } from './audit-verify.ts';
import { addDeploymentFlags, connectToDeployment, type DeploymentFlags } from './deployment.ts';
import { formatQueryResult, type ResultFormat } from './query-result.ts';

type QueryOptions = DeploymentFlags & { json?: boolean; csv?: boolean };

/** Athena's own limit. */
const TIMEOUT_MS = 30 * 60_000;

async function query(sql: string, options: QueryOptions): Promise<void> {
  const { cloud, info } = await connectToDeployment(options);
  const { runAthenaQuery } = await import('../../lambdas/aws/athena.ts');
  // Ctrl-C stops the query too, which would otherwise run on and be billed.
  const interrupt = new AbortController();
  process.once('SIGINT', () => interrupt.abort(new Error('The query was interrupted.')));
  const result = await runAthenaQuery(cloud, {
    sql,
    workgroup: info.auditWorkgroup,
    database: info.settings.logDatabase,
    timeoutMs: TIMEOUT_MS,
    signal: interrupt.signal,
  });
  const format: ResultFormat = options.json ? 'json' : options.csv ? 'csv' : 'table';
  process.stdout.write(formatQueryResult(result, format));
}

export function auditCommand(): Command {
  const audit = new Command('audit').description('Read and verify the access log');
  addDeploymentFlags(audit.command('query'))
    .description('Run SQL on Athena, over access_log and gateway_log')
    .argument('<sql>', 'one SELECT statement')
    .addOption(new Option('--json', 'print an array of row objects').conflicts('csv'))
    .option('--csv', 'print CSV')
    .action(query);
  addVerifyCommands(audit);
  return audit;
}

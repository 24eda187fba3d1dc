import { Command, Option } from 'commander';
import { addVerifyCommands } from './audit-verify.ts';
import { addDeploymentFlags, connectToDeployment, type DeploymentFlags } from './deployment.ts';
import { formatQueryResult, type ResultFormat } from './query-result.ts';

type QueryOptions = DeploymentFlags & { json?: boolean; csv?: boolean };

/** This is Athena's own limit on a query. */
const TIMEOUT_MS = 30 * 60_000;

function chooseFormat({ json, csv }: QueryOptions): ResultFormat {
  if (json) return 'json';
  if (csv) return 'csv';
  return 'table';
}

async function runQuery(sql: string, options: QueryOptions): Promise<void> {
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
  process.stdout.write(formatQueryResult(result, chooseFormat(options)));
}

export function auditCommand(): Command {
  const audit = new Command('audit').description('Read and verify the access log');
  addDeploymentFlags(audit.command('query'))
    .description('Run SQL on Athena, over access_log and gateway_log')
    .argument('<sql>', 'one SELECT statement')
    .addOption(new Option('--json', 'print an array of row objects').conflicts('csv'))
    .option('--csv', 'print CSV')
    .action(runQuery);
  addVerifyCommands(audit);
  return audit;
}

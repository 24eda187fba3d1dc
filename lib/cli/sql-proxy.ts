import fs from 'node:fs';
import { Command, InvalidArgumentError } from 'commander';
import { maskSecrets } from '../../lambdas/base/mask-secrets.ts';
import { requireApiUrl, urlOption } from './options.ts';
import { resolveUserPath } from './shell.ts';
import { escapeLinesForTerminal, print } from './terminal.ts';

interface Flags {
  readonly url?: string;
  readonly port: number;
  readonly host?: string;
  readonly tlsCert?: string;
  readonly tlsKey?: string;
}

function portOf(text: string): number {
  if (!/^\d{1,5}$/.test(text) || Number(text) > 65_535)
    throw new InvalidArgumentError('Give a number from 0 to 65535.');
  return Number(text);
}

function certificateOf({ tlsCert, tlsKey }: Flags): { cert: Buffer; key: Buffer } | undefined {
  if (tlsCert && tlsKey)
    return { cert: fs.readFileSync(resolveUserPath(tlsCert)), key: fs.readFileSync(resolveUserPath(tlsKey)) };
  if (tlsCert || tlsKey) throw new Error('Give both --tls-cert and --tls-key.');
  return undefined;
}

function explained(error: NodeJS.ErrnoException, port: number): Error {
  if (error.code === 'EADDRINUSE') return new Error(`Port ${port} is in use. Choose another with --port.`);
  return error.code?.startsWith('ERR_OSSL')
    ? new Error(`The certificate and key cannot be used: ${error.message}`)
    : error;
}

async function run(flags: Flags): Promise<void> {
  const { port, host } = flags;
  const url = requireApiUrl(flags.url);
  const onFault = (error: unknown): void =>
    console.error(escapeLinesForTerminal(maskSecrets(error instanceof Error ? String(error.stack) : String(error))));

  const { startSqlProxy } = await import('../sql-proxy/server.ts');
  const proxy = await startSqlProxy({ url, port, host, tls: certificateOf(flags), onFault }).catch((error) => {
    throw explained(error, port);
  });
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => void proxy.close());
  const address = `${proxy.host.includes(':') ? `[${proxy.host}]` : proxy.host}:${proxy.port}`;
  await print(`The SQL proxy is ready at postgresql://sluicegate@${address}/sluicegate\nThe password is an API key.`);
}

export function sqlProxyCommand(): Command {
  return new Command('sql-proxy')
    .description('Speak the PostgreSQL protocol for BI tools. The password is an API key.')
    .addOption(urlOption())
    .option('--port <number>', 'the port to listen on; 0 takes any that is free', portOf, 15432)
    .option('--host <address>', 'the address to listen on; any but loopback needs a certificate')
    .option('--tls-cert <file>', 'the certificate and its chain, in PEM; clients must then use TLS')
    .option('--tls-key <file>', "the certificate's private key, in PEM")
    .action(run);
}

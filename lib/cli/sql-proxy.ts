import fs from 'node:fs';
import { Command, InvalidArgumentError } from 'commander';
import { maskSecrets } from '../../lambdas/base/mask-secrets.ts';
import { requireApiUrl, urlOption } from './options.ts';
import { resolveUserPath } from './shell.ts';
import { escapeLinesForTerminal, print } from './terminal.ts';

interface SqlProxyFlags {
  readonly url?: string;
  readonly port: number;
  readonly host?: string;
  readonly tlsCert?: string;
  readonly tlsKey?: string;
}

function parsePort(text: string): number {
  if (!/^\d{1,5}$/.test(text) || Number(text) > 65_535) {
    throw new InvalidArgumentError('Give a number from 0 to 65535.');
  }
  return Number(text);
}

function readCertificate({ tlsCert, tlsKey }: SqlProxyFlags): { cert: Buffer; key: Buffer } | undefined {
  if (tlsCert && tlsKey) {
    return { cert: fs.readFileSync(resolveUserPath(tlsCert)), key: fs.readFileSync(resolveUserPath(tlsKey)) };
  }
  if (tlsCert || tlsKey) throw new Error('Give both --tls-cert and --tls-key.');
  return undefined;
}

function explainStartError(error: NodeJS.ErrnoException, port: number): Error {
  if (error.code === 'EADDRINUSE') return new Error(`Port ${port} is in use. Choose another with --port.`);
  if (error.code?.startsWith('ERR_OSSL')) return new Error(`The certificate and key cannot be used: ${error.message}`);
  return error;
}

async function runSqlProxy(flags: SqlProxyFlags): Promise<void> {
  const { port, host } = flags;
  const url = requireApiUrl(flags.url);
  const onFault = (error: unknown): void =>
    console.error(escapeLinesForTerminal(maskSecrets(error instanceof Error ? String(error.stack) : String(error))));

  const { startSqlProxy } = await import('../sql-proxy/server.ts');
  const proxy = await startSqlProxy({ url, port, host, tls: readCertificate(flags), onFault }).catch((error) => {
    throw explainStartError(error, port);
  });
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => void proxy.close());
  const isIpv6 = proxy.host.includes(':');
  const address = isIpv6 ? `[${proxy.host}]:${proxy.port}` : `${proxy.host}:${proxy.port}`;
  await print(`The SQL proxy is ready at postgresql://sluicegate@${address}/sluicegate\nThe password is an API key.`);
}

export function sqlProxyCommand(): Command {
  return new Command('sql-proxy')
    .description('Speak the PostgreSQL protocol for BI tools. The password is an API key.')
    .addOption(urlOption())
    .option('--port <number>', 'the port to listen on; 0 takes any that is free', parsePort, 15432)
    .option('--host <address>', 'the address to listen on; any but loopback needs a certificate')
    .option('--tls-cert <file>', 'the certificate and its chain, in PEM; clients must then use TLS')
    .option('--tls-key <file>', "the certificate's private key, in PEM")
    .action(runSqlProxy);
}
